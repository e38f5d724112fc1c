/* Constants, algebra, known bits, ranges and division. */
#define KEEP __attribute__((noinline))

static int square(int x) { return x * x; }

// folded has 1: return(r3: 50)
KEEP int folded(void) {
    int seven = 7, result = square(seven);
    return result > 40 ? result + 1 : square(result);
}

// shared has 1: mul(
KEEP int shared(int a, int b, int c) {
    int first = a * b;
    return c ? first + b * a : first;
}

// masked has 0: and(
// masked has 0: ext16(
KEEP int masked(const unsigned char *bytes) { return (unsigned char)(bytes[0] ^ bytes[1]) + (short)(bytes[2] + 5); }

// rotated has 1: rotl(
KEEP unsigned rotated(unsigned x) { return x << 7 | x >> 25; }

// bounded has 1: if
// bounded has 0: div(
KEEP int bounded(int word) {
    unsigned char x = word;
    if (x > 9) return -1;
    return x < 20 ? x / 4 : 99;
}

// divided has 0: div
// divided has 0: rem
// divided has 1: mulh(
// divided has 1: mulhu(
KEEP int divided(int x, unsigned y) { return x / 7 + x % 7 + y / 7; }

// picked has 0: if
KEEP int picked(unsigned a, unsigned b) {
    if (a < b) a = 1; else a = 0;
    return a;
}

// threaded has 2: if
KEEP int threaded(int a, int b) {
    int both = a > 0 && b > 0;
    return both ? a : b;
}

// Adding zero changes a negative zero.
// exact has 1: dadd(
KEEP double exact(double x) { return x + 0.0; }

// differ has 1: xor64(
KEEP int differ(long long a, long long b) { return (a ^ b) != 0; }

// is_digit has 1: ltu(
// is_digit has 0: lt(
KEEP int is_digit(int c) { return (c >= '0') & (c <= '9'); }

// is_far has 1: ltu(
KEEP int is_far(int x) { return (x > 100) | (x < -7); }

// flag has 0: eq(
KEEP int flag(unsigned x) { return (x & 0x8000) != 0; }

// parity has 1: and(
// parity has 0: , 1) then
KEEP int parity(int a, int b) { return ((a & 1) ^ (b & 1)) == 1 ? a : 7; }

// Each branch falls idle once the next has gone, for about as many passes as there are.
#define IDLE x = x < n ? 3 : 5;
#define IDLE_CHAIN(name, links) \
    KEEP void name(int *p, int *q, int n) { if (n) *q = 1; int x = *p; links }
IDLE_CHAIN(idle6, IDLE IDLE IDLE IDLE IDLE IDLE)
IDLE_CHAIN(idle7, IDLE IDLE IDLE IDLE IDLE IDLE IDLE)
IDLE_CHAIN(idle8, IDLE IDLE IDLE IDLE IDLE IDLE IDLE IDLE)

int main(void) {
    for (int x = -300; x < 300; x++)
        if (is_digit(x) != (x > 47 && x < 58) || is_far(x) == (x >= -7 && x <= 100)) return 2;
    if (!flag(0x18000) || flag(0x17fff) || parity(3, 4) != 3 || parity(3, 5) != 7) return 3;
    return folded() != 50 || shared(3, 4, 1) != 24 || masked((const unsigned char *)"\xf0\x0f\xff") != 515
        || rotated(0x80000001) != 0xc0 || bounded(9) != 2 || bounded(10) != -1
        || divided(-2147483647 - 1, 4294967295u) != -306783378 - 2 + 613566756
        || picked(1, 2) != 1 || picked(2, 2) != 0 || threaded(1, 2) != 1 || threaded(1, -2) != -2
        || 1 / exact(-0.0) < 0 || !differ(1LL << 40, 0);
}
