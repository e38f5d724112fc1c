/* Loops, recursion, tables, long long and floats, short enough to run in the extracted semantics. */
#include <stdio.h>

static unsigned seed = 1;
static short samples[96];

static unsigned next(void) { return seed = seed * 1664525u + 1013904223u; }

static void sort(short *items, int count) {
    if (count < 2)
        return;
    int smaller = 0;
    for (int i = 1; i < count; i++)
        if (items[i] < items[0]) {
            short moved = items[++smaller];
            items[smaller] = items[i];
            items[i] = moved;
        }
    short pivot = items[0];
    items[0] = items[smaller];
    items[smaller] = pivot;
    sort(items, smaller);
    sort(items + smaller + 1, count - smaller - 1);
}

static long long step(long long state, int operand) {
    switch (next() >> 29) {
    case 0: return state / (operand | 1) + operand;
    case 1: return (unsigned long long)state * (unsigned)operand;
    case 2: return state >> (operand & 31);
    case 3: return (unsigned long long)state << (operand & 63) | 5;
    case 4: return state % 1000003 - operand / 7;
    case 5: return (long long)((double)(state >> 8) * 0.75);
    case 6: return state < operand ? ~state : (unsigned long long)state - 0xFFFFFFFFu;
    default: return state ^ (unsigned char)operand % 10u;
    }
}

static double halve(double value) { return value / 2; }
static double damp(double value) { return (float)value * 0.9f - 1; }

int main(void) {
    for (int i = 0; i < 96; i++)
        samples[i] = (short)(next() >> 16);
    sort(samples, 96);
    double (*const filters[])(double) = {halve, damp};
    long long state = 0x123456789ABCDEF;
    double level = 0;
    for (int i = 0; i < 96; i++) {
        state = step(state, samples[i]);
        level = filters[state & 1](level + samples[i]);
        printf("%d %lld %.17g %d\n", samples[i], state, level, (int)level);
    }
    return state & 63;
}
