// Loops that run in CTR or step a pointer by update forms, at the ends of their ranges.
#include <limits.h>
#include <stdio.h>

static short table[64];
static volatile unsigned hash;
static volatile int bounds[] = {0, 1, 2, 17, 63};

__attribute__((noinline)) static void note(unsigned value) { hash = hash * 33 + value; }

#define LOOP(name) __attribute__((noinline)) static unsigned name(int n, unsigned sum)

LOOP(upward) { for (int i = 0; i < n; i++) sum = sum * 3 + table[i]; return sum; }
LOOP(downward) { for (int i = n - 1; i >= 0; i--) sum = sum * 3 + table[i]; return sum; }
LOOP(inclusive) { for (int i = 1; i <= n; i++) sum = sum * 3 + table[i]; return sum; }
LOOP(until_zero) { while (n--) sum = sum * 3 + 1; return sum; }
LOOP(at_least_once) { int i = 5; do sum = sum * 3 + i; while (++i < n); return sum; }
LOOP(to_the_top) { for (int i = INT_MAX - n; i < INT_MAX; i++) sum = sum * 3 + i; return sum; }
LOOP(wrapping) { for (unsigned i = -3; i != (unsigned)n; i++) sum = sum * 3 + i; return sum; }
LOOP(uneven) { for (int i = -7; i < 50; i += 3) sum = sum * 3 + (i ^ n); return sum; }
LOOP(wide) { for (long long i = 0xfffffff0; i < 0x100000040; i++) sum = sum * 3 + (i >> 31) + n; return sum; }
LOOP(calling) { for (int i = 0; i < n; i++) note(sum); return sum; }
LOOP(dividing) { for (int i = 0; i < n; i++) sum += (0x123456789abULL * sum) / (sum | 1ULL << 33); return sum; }
LOOP(switching) {
    for (int i = 0; i < n; i++)
        switch (table[i] & 7) {
        case 0: sum += 3; break;
        case 1: sum ^= 9; break;
        case 2: sum *= 5; break;
        case 3: case 6: sum -= i; break;
        case 4: sum <<= 1; break;
        case 5: sum >>= 1; break;
        }
    return sum;
}
LOOP(searching) {
    int i = 0;
    while (i < n && table[i] % 11) i++;
    return sum + i;
}
LOOP(walking) {
    short *at = table, *end = table + n;
    for (; at != end; at++) {
        if (*at & 1) sum += at[1];
        if (*at == 1000) break;
        at[0] += sum & 3;
    }
    return sum + (at - table);
}
LOOP(triangle) {
    for (int i = 0; i < n; i++)
        for (int j = i; j < n; j++) sum += table[j] * table[i];
    return sum;
}

int main(void) {
    unsigned (*loops[])(int, unsigned) = {upward, downward, inclusive, until_zero, at_least_once,
        to_the_top, wrapping, uneven, wide, calling, dividing, switching, searching, walking, triangle};
    for (int i = 0; i < 64; i++) table[i] = i * i * 37 - 900;
    for (unsigned loop = 0; loop < sizeof loops / sizeof *loops; loop++) {
        for (int bound = 0; bound < 5; bound++) note(loops[loop](bounds[bound], 7));
        printf("%u %08x\n", loop, hash);
    }
    return 0;
}
