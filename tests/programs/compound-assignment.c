/* Compound assignment computes in the common type, converts back, and evaluates its target once. */
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
static int counter = 10, cells[3];
static int bump(void) { counter = 100; return 1; }
static int next(void) { static int index; return index++; }
int main(void) {
    unsigned char byte = 250;
    signed char small = -128;
    short half = 100;
    _Bool flag = 0;
    float single = 16777216;
    long long wide = 1;
    int *pointer = cells;
    SHOW(byte += 10);
    SHOW(byte -= 5);
    SHOW(byte++);
    SHOW(--small);
    SHOW(small /= -1u);
    SHOW(half *= 2.75);
    SHOW(half >>= 2LL);
    SHOW(flag--);
    SHOW(flag);
    SHOW(flag += 2);
    SHOW(flag &= 2);
    SHOW(++single);
    SHOW(single += 3.0);
    SHOW(wide <<= 40);
    SHOW(wide %= 1000003u);
    cells[next()] += 5;
    cells[next()]--;
    SHOW(next() * 100 + cells[0] * 10 + cells[1]);
    SHOW(counter += bump());
    SHOW((pointer += 2LL) - cells);
    SHOW(*(pointer -= (unsigned char)1));
    SHOW(1[pointer - 1]);
    char *volatile device = (char *)0xf0000000;
    SHOW(wide = (long long)device);
    struct { int low : 3; unsigned long long high : 40; _Bool set : 1; } bits = { 3, 0xffffffffff };
    SHOW(++bits.low);
    SHOW(bits.low -= 1);
    SHOW(bits.high += 2);
    SHOW(bits.set = 4);
    SHOW((bits.low = 12) - 1u);
    return 0;
}
