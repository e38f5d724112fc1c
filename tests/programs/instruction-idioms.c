// Every operator that takes several instructions, or one special one, on its edge values.
#include <stdio.h>

typedef unsigned long long u64;
typedef long long s64;

static volatile u64 samples[] = {
    0, 1, 2, 31, 32, 33, 63, 0x7fff, 0x8000, 0xffff, 0x12345678, 0x7fffffff, 0x80000000, 0xffffffff,
    0x100000000, 0x1ffffffff, 0x7fffffffffffffff, 0x8000000000000000, 0xffffffff80000000,
    0x9e3779b97f4a7c15, -0x8001, -0x8000, -2, -1};
enum { COUNT = sizeof samples / sizeof *samples };

static void check(const char *name, u64 (*idiom)(u64, u64)) {
    u64 hash = 0;
    for (int first = 0; first < COUNT; first++)
        for (int second = 0; second < COUNT; second++)
            hash = (hash ^ hash >> 29) * 0x100000001b3 + idiom(samples[first], samples[second]);
    printf("%s %016llx\n", name, hash);
}

static volatile int taken;
static const int squares[] = {0, 1, 4, 9}, after_squares[16] = {7, 7};
#define BRANCH(test) ((test) ? taken = 3 : 5)
#define REAL(word) ((word) == 2 ? __builtin_nan("") : (double)(int)(word))

#define IDIOMS(X) \
    X(sum, a + b) X(sum_small, a + 5) X(sum_less, a - 5) X(sum_narrow, a + x) X(sum_high, a + (b << 32)) \
    X(difference, a - b) X(negation, -a) X(from_small, 7 - a) X(less_narrow, a - y) X(narrow_less, (u64)x - y) \
    X(product, a * b) X(wide_product, (u64)x * y) X(signed_product, (s64)i * j) X(scaled, (s64)i * -7) \
    X(quotient, b ? a / b + a % b : 0) X(signed_quotient, (s64)b > 0 ? (s64)a / (s64)b ^ (s64)a % (s64)b : 0) \
    X(left, a << (y & 63)) X(right, a >> (y & 63)) X(signed_right, (s64)a >> (y & 63)) \
    X(fixed_shifts, a << 5 ^ b >> 7 ^ a << 32 ^ b >> 45 ^ (s64)a >> 9 ^ (s64)b >> 33 ^ (s64)a >> 63) \
    X(pair_tests, (a == b) + 2 * (a != b) + 4 * (a < b) + 8 * ((s64)a < (s64)b) + 16 * (a >= b) + 32 * ((s64)a < 0)) \
    X(pair_branches, BRANCH(a < b) * BRANCH((s64)a <= (s64)b) + BRANCH(a == 0x100000000) * BRANCH(a > 33) + BRANCH(b)) \
    X(word_tests, (x == y) + 2 * (x != y) + 4 * (x < y) + 8 * (i < j) + 16 * (i >= j) + 32 * (i < 0) + 64 * (i != -2) + 128 * (31 < x)) \
    X(word_branches, BRANCH(x == 0x12345678) * BRANCH(x < 0x8000) + BRANCH(i > -0x8001) * BRANCH(x == 0xffff)) \
    X(tested_truth, BRANCH((unsigned char)(i < j)) * BRANCH(0 < (REAL(x) < REAL(y)))) \
    X(never_read, taken < 0 ? (u64)squares[4] * squares[5] : squares[x & 3] + after_squares[y & 15]) \
    X(carries, x + (x + y < x) - (y < x) + (-(x < y) & 77)) \
    X(halving, i / 2 + j / 4096 + i % 8 + (j > 0 ? i % j : 0) + (y ? x % y : 0)) \
    X(fields, (x & 0xff0) << 4 | (y >> 20 & 0xff) | x << 24) \
    X(insertion, (x & ~0xff00u) | (y << 3 & 0xff00)) \
    X(rotation, (x << 7 | x >> 25) ^ (y >> 3) + (y << 29) ^ (i >> 4 & 0x3f) ^ (x & 0xf000000f)) \
    X(logic, (x & ~y) + (x | ~y) * 3 + ~(x & y) * 5 + ~(x | y) * 7 + ~(x ^ y) * 9) \
    X(masks, (x & 0x5005) + (y & 0x50050000) + (x | 0x12345678) + (y ^ 0x87654321) + (x + 0x12348765)) \
    X(extensions, (signed char)x + (short)y + (unsigned short)(short)i + (signed char)(y & 0x1ff)) \
    X(to_real, (s64)((double)i / 2 + (double)y + (float)j + (double)(a >> 8) / 4 + (float)((s64)b / 512))) \
    X(from_real, (int)(i * 0.75) + (u64)(unsigned)(y * 0.99) + (u64)((a >> 1) * 1.5)) \
    X(real_tests, (REAL(x) <= REAL(y)) + 2 * (REAL(x) >= REAL(y)) + 4 * (REAL(x) != REAL(y)) + 8 * BRANCH(!(REAL(x) <= REAL(y)))) \
    X(real_bits, ((union { double real; u64 bits; }){i}.bits + (union { float real; unsigned bits; }){j}.bits))

#define DEFINE(name, value) \
    static u64 name(u64 a, u64 b) { unsigned x = a, y = b; int i = x, j = y; return value; }
#define CHECK(name, value) check(#name, name);

IDIOMS(DEFINE)

int main(void) {
    IDIOMS(CHECK)
    return 0;
}
