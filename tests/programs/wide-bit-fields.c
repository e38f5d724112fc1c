// Arithmetic on a bit-field of 33 to 63 bits wraps at the field's width, as in gcc.
#include <stdio.h>
#define SHOW(value) printf("%s = %lld\n", #value, (long long)(value))

struct { unsigned long long u40 : 40, u33 : 33, u64 : 64; long long s40 : 40, s50 : 50; } all = {
    0xffffffffff, 0x1ffffffff, 1, -2, -3
};

int main(void) {
    int negative = -7;
    SHOW(all.u40 + 1), SHOW(all.u40 << 8), SHOW(all.u40 << 8 >> 8), SHOW(all.u33 * all.u33);
    SHOW(-all.u40), SHOW(~all.u33), SHOW(!all.u40), SHOW(+all.u40 + 1);
    SHOW(all.u40 + 1ll), SHOW((unsigned long long)all.u40 + 1), SHOW(all.u40 + all.u64);
    SHOW(all.u40 + all.u33), SHOW(all.u40 + all.s40), SHOW(all.u40 + all.s50), SHOW(all.s40 / 2u);
    SHOW(all.u40 == -1), SHOW(all.u40 == -1ll), SHOW(all.s40 < all.u33), SHOW(all.s40 < all.u40);
    SHOW(negative / all.u33), SHOW(all.u40 % negative), SHOW(negative ? negative : all.u40);
    SHOW((all.u40 + 1 ?: 5) - 6), SHOW((0, all.u40) + 2), SHOW(all.u40 + 1.0), SHOW(sizeof(all.u40 + 1));
    SHOW(all.u40 /= negative), SHOW((all.u40 -= 2) + 3), SHOW(all.u33++ + 1), SHOW(all.u33 - 1);
    printf("%llx\n", all.u33 - 2);
    return 0;
}
