/* Inversion, unrolling, invariant motion, strength reduction and counting. */
#define KEEP __attribute__((noinline))

int words[400];
short grid[20][20];

// unrolled has 0: if
// unrolled has 4: load4(
KEEP int unrolled(const int *p) {
    int sum = 0;
    for (int i = 0; i < 4; i++) sum += p[i];
    return sum;
}

// repeated has 1: if
// repeated has 4: load4(
KEEP int repeated(const int *p) {
    int sum = 0;
    for (int i = 0; i < 400; i++) sum += p[i];
    return sum;
}

// One test guards the loop, and the other counts down.
// column has 1: if lt(
// column has 1: if eq(
// column has 0: mul(
KEEP int column(int x, int rows) {
    int sum = 0;
    for (int y = 0; y < rows; y++) sum += grid[y][x];
    return sum;
}

// narrow has 0: and(
KEEP void narrow(void) {
    for (unsigned char i = 0; i < 199; i++) words[i] = i;
}

// wide has 0: lt64(
KEEP unsigned wide(unsigned x) {
    for (long long i = 1; i <= 61; i++) x = x * 3 + 1;
    return x;
}

// A counter that wraps around is not counted.
// wrapping has 1: and(
KEEP int wrapping(unsigned char from) {
    int turns = 0;
    for (unsigned char i = from; i != 3; i++) turns++;
    return turns;
}

// Each turn runs straight into the same join as the next, with no effect between.
KEEP int idle_turns(int a, int b) {
    for (int i = 2; i-- > 0;) {
        if (a != b) b += a * i;
        else if (i) continue;
    }
    return b;
}

// A cycle with two entries is no loop.
KEEP int tangled(int n) {
    int sum = 0;
    if (n & 1) goto odd;
    while (n > 0) {
        sum += n--;
    odd:
        sum += words[n--];
    }
    return sum;
}

KEEP void forever(void) { for (;;); }

int main(void) {
    narrow();
    grid[3][2] = -7;
    return unrolled(words) != 6 || repeated(words) != 19701 || column(2, 20) != -7 || column(2, -1)
        || wide(0) != 3696423049u || wrapping(250) != 9 || idle_turns(2, 3) != 5 || tangled(5) != 15;
}
