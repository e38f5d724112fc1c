/* Nests of loops get a second version for guessed values, which must also work when they are wrong. */
#define KEEP __attribute__((noinline))

struct shape { int rows, columns; };
static struct shape shape = {30, 3};
static int cells[200], taps = 2;

// One test covers both guesses.
// by_pointer has 2: xor(
KEEP int by_pointer(const struct shape *s) {
    int rows = s->rows, columns = s->columns, sum = 0;
    for (int y = 0; y < rows; y++)
        for (int x = 0; x < columns; x++) sum = sum * 3 + cells[y * columns + x];
    return sum;
}

// by_argument has 1: if eq(v512, 4)
KEEP unsigned by_argument(int width, const int *p) {
    unsigned sum = 0;
    for (; *p < 50; p++)
        for (int x = 0; x < width; x++) sum = sum * 5 + p[x];
    return sum;
}

// The unit assigns to `taps`, so nothing is guessed.
// assigned has 0: eq(v512, 2)
KEEP int assigned(void) {
    int count = taps, sum = 0;
    for (int y = 0; y < 99; y++)
        for (int x = 0; x < count; x++) sum += cells[y + x];
    return sum;
}

// A value that a test has fixed is a constant.
// fixed has 0: mul(
KEEP int fixed(int x, int y) { return x == 8 ? x * y : 0; }

KEEP void widen(struct shape *s) { s->rows = 2, s->columns = 4; }

int main(void) {
    unsigned (*volatile indirect)(int, const int *) = by_argument;
    for (int i = 0; i < 200; i++) cells[i] = i;
    taps++;
    if (by_pointer(&shape) != 810017037 || by_argument(4, cells + 48) != 4711432) return 1;
    widen(&shape);
    return by_pointer(&shape) != 1636 || indirect(1, cells + 48) != 289 || assigned() != 14850
        || fixed(8, 3) != 24;
}
