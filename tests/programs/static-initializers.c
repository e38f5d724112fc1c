/* Address constants, flexible array members and tentative definitions have the right first contents. */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
struct item { int key; char name[6]; struct item *next; };
static struct item items[] = { { 1, "one", items + 1 }, { 2, "two", &items[2] }, { 3, "three" } };
static char *inside = &items[1].name[1], *tail = "literal" + 3;
static uintptr_t as_number = (uintptr_t)&items[2] + sizeof(int);
static ptrdiff_t distance = &items[2] - items;
static size_t by_hand = (size_t)&((struct item *)0)->name[2];
static int answer(void) { return 42; }
static int (*const functions[])(void) = { answer, &answer, *answer, 0 };
static struct { short count; int values[]; } flexible = { 3, { 7, 8, 0 } };
static struct { char size; char text[]; } counted = { 2, "hi" };
static const int base = 40;
static int derived = base + 2;
static struct item copied = (struct item){ .key = 9 };
static union { int number; float real; char *text; } variants[] = { { 1 }, { .real = 2.5 }, { .text = "t" } };
static struct { int a : 3, : 2, b : 11; char c; long long d : 40; } bits = { -1, 1000, 'c', -2 };
static double reals[] = { 1 / 3.0f, 0x1.8p1, 1e-320, 1 / 0.0, -0.0, 0x1.fffffffp127f > 3e38, 16777217 };
int tentative, tentative;
extern int tentative;
int completed[], completed[3] = { [2] = 6 };
static char sparse[100000] = { [99999] = 1 };
int main(void) {
    printf("%s %s %s %s\n", items->next->next->name, inside, tail, (char *)as_number);
    SHOW(distance * 100 + by_hand);
    SHOW(functions[1]() + functions[2]() + !functions[3]);
    SHOW(flexible.values[1] + flexible.values[2] + sizeof flexible + counted.text[1]);
    SHOW(derived + copied.key);
    SHOW(variants[1].real * 2 + *variants[2].text);
    SHOW(bits.a + bits.b + bits.c + (long long)bits.d);
    for (int i = 0; i < 7; i++) printf("%a\n", reals[i]);
    SHOW(tentative + completed[2] + sizeof completed + sparse[99999] + sparse[5]);
    return 0;
}
