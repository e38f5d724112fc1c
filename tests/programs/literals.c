/* Constants have the types, values and rounding that C gives them. */
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
#define KIND(x) _Generic(x, int: "int", unsigned: "unsigned", long: "long", unsigned long: "unsigned long", \
    long long: "long long", unsigned long long: "unsigned long long", unsigned short: "char16")
#define TYPED(x) printf("%s: %s %llx\n", #x, KIND(x), (unsigned long long)(x))
int main(void) {
    TYPED(2147483647); TYPED(2147483648); TYPED(0x80000000); TYPED(020000000000); TYPED(0x80000000l);
    TYPED(4294967296u); TYPED(0x8000000000000000); TYPED(1lu); TYPED(1uLL); TYPED(-2147483648);
    TYPED('\377'); TYPED('\x41'); TYPED('\''); TYPED(L'\xffffffff'); TYPED(u'\u20ac'); TYPED(U'\U0001f680');
    static const double doubles[] = {
        0x1p-1074, 0x1p-1075, 0x1.8p-1075, 0x1.00000000000008p0, 0x1.00000000000018p0, 0x.1p4, 0x1.p+1023,
        0x1.000000000000080000000000000000000001p0, 09.5, .5e1, 1.e-2, 1.7976931348623157e308, (double)0.1L,
        0x1.000001p0f, 0x1.0000011p0f, 0x1p-149f, 1.00000005960464477540f, 0.1f + 0.2f, (float)0x7fffffbfffffffff,
    };
    for (unsigned i = 0; i < sizeof doubles / sizeof *doubles; i++) printf("%a\n", doubles[i]);
    SHOW(sizeof "a\0b" "\1234" + "\1234"[0] + "\x7" "7"[1]);
    return 0;
}
