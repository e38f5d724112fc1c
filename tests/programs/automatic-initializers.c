/* Automatic objects get zeros wherever their initializers are silent, whatever the stack held. */
#include <string.h>
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
struct record { char tag; double weight; char name[7]; struct { short a[3]; char *p; } inner; unsigned bit : 1; };
static unsigned hash(const void *object, size_t size) {
    unsigned sum = size;
    for (const unsigned char *byte = object; size--; byte++) sum = sum * 31 + *byte;
    return sum;
}
#define HASH(object) printf("%s: %x\n", #object, hash(&object, sizeof object))
__attribute__((noinline)) static int soil(void) {
    volatile char junk[2000];
    for (int i = 0; i < 2000; i++) junk[i] = -1;
    return junk[7];
}
__attribute__((noinline)) static void build(int n) {
    char three[3] = { n }, text[11] = "abc", exact[3] = "xyz", empty[5] = "", large[301] = { [150] = n };
    int table[12] = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 }, sparse[70] = { [3] = n, [68] = 2 };
    short grid[3][3] = { 1, 2, 3, { n }, [2][1] = 5, 6 };
    int ranges[10] = { [1 ... 6] = n + 1, [4 ... 5] = 9, 3 };
    char patched[2][4] = { "abc", "de", [0][1] = 'X' };
    int scalar = { n };
    union { char c; int i; } replaced = { .i = -1, .c = 1 };
    struct record r = { 'r', .inner.a[1] = n, .name = "hi" };
    HASH(three); HASH(text); HASH(exact); HASH(empty); HASH(large); HASH(table); HASH(sparse);
    HASH(grid); HASH(ranges); HASH(patched); HASH(scalar); HASH(r.name); HASH(r.inner.a);
    SHOW(replaced.c);
    SHOW(r.weight == 0 && !r.inner.p && !r.bit);
}
int main(void) {
    soil();
    build(4);
    char buffer[16] = "0123456789abcde";
    int *pointer = 0, value = 5, *source = &value;
    memset(buffer + 1, '-', 6);
    memcpy(buffer + 9, "XYZ", 3);
    memcpy(&pointer, &source, sizeof pointer);
    printf("%s %d\n", buffer, *pointer);
    return 0;
}
