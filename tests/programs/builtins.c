/* The builtins of glibc's headers and of common embedded code, on constants and at run time. */
#include <byteswap.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
static int folded[] = { __builtin_popcount(255), __builtin_clz(1), __builtin_ctzll(1ull << 40), __builtin_bswap16(1),
                        __builtin_ffs(8), __builtin_clzll(1), __builtin_parity(7), __builtin_strlen("four") };
int main(void) {
    static volatile unsigned long long samples[] = { 1, 0x80000000, 0x123400000000, -1 };
    for (int i = 0; i < 4; i++) {
        unsigned long long x = samples[i];
        unsigned low = x | 0x100;
        printf("%d %d %d %d %d %d %d %d %d %x %x %llx\n", __builtin_clzll(x), __builtin_ctzll(x),
               __builtin_popcountll(x), __builtin_ffsll(x), __builtin_parityll(x), __builtin_clz(low),
               __builtin_ctzl(low), __builtin_ffs(x), __builtin_clrsb(x), bswap_16(low), bswap_32(low), bswap_64(x));
    }
    for (int i = 0; i < 8; i++) printf("%d ", folded[i]);
    static volatile double reals[] = { -0.0, 1.5, DBL_MIN / 2, FLT_MIN / 2, -HUGE_VAL, NAN };
    for (int i = 0; i < 6; i++) {
        double x = reals[i];
        printf("\n%d %d %d %d %d %d %d %d %d %d %g", fpclassify(x), fpclassify((float)x), !!isnan(x), isinf(x),
               !!isfinite(x), !!isnormal((float)x), !!signbit(x), isless(x, 1), islessgreater(x, 0), isunordered(1.0, x), fabs(x));
    }
    puts("");
    int n = -7, result;
    unsigned char byte;
    SHOW(abs(n++) + labs(n) + llabs(n * 0x100000000));
    SHOW(__builtin_expect(n < 0, 1) + __builtin_constant_p(n++) * 10 + __builtin_constant_p(3 * 4) * 100);
    SHOW(__builtin_types_compatible_p(const int, int) * 10 + __builtin_types_compatible_p(long, int));
    SHOW(sizeof __builtin_choose_expr(1, byte, n));
    SHOW(__builtin_add_overflow(0x7fffffff, -n, &result));
    SHOW(result);
    SHOW(__builtin_mul_overflow(-1u, -1u, &byte));
    SHOW(__builtin_sub_overflow(249, n, &byte));
    SHOW(byte);
    SHOW(__builtin_strcmp(__func__, "main") + __builtin_offsetof(struct { char c; int a[4]; }, a[-n - 4]));
    if (n == 0) __builtin_unreachable();
    return 0;
}
