// More live values than registers: spills, cycles of moves, and values that cross calls.
#include <stdio.h>

#define TEN(m, p) m(p##0) m(p##1) m(p##2) m(p##3) m(p##4) m(p##5) m(p##6) m(p##7) m(p##8) m(p##9)
#define FORTY(m) TEN(m, 1) TEN(m, 2) TEN(m, 3) TEN(m, 4)

static volatile unsigned seed = 12345;
static const char *names[] = {"even", "odd"};

__attribute__((noinline)) static unsigned next(void) { return seed = seed * 1103515245 + 12345; }

#define WORD(n) unsigned w##n = next();
#define REAL(n) double d##n = next() % 1000 / 8.0;
#define ROTATE_WORD(n) { unsigned old = w##n; w##n = word; word = old; }
#define ROTATE_REAL(n) { double old = d##n; d##n = real; real = old; }
#define MIX_WORD(n) w##n += word ^ n; word = word * 31 + w##n;
#define SUM_REAL(n) real = real / 2 + d##n;

// Each turn moves every value to its neighbour's place, in registers and in slots alike.
__attribute__((noinline)) static void rotate(int turns) {
    FORTY(WORD) FORTY(REAL)
    unsigned word = 1;
    double real = 1;
    for (int turn = 0; turn < turns; turn++) {
        FORTY(ROTATE_WORD) FORTY(ROTATE_REAL)
    }
    FORTY(MIX_WORD) FORTY(SUM_REAL)
    printf("rotate %u %.6f\n", word, real);
}

__attribute__((noinline)) static void nested(int turns) {
    FORTY(WORD)
    unsigned word = 1;
    const char *name = names[0];
    for (int outer = 0; outer < turns; outer++) {
        for (int inner = 0; inner < outer; inner++) {
            TEN(MIX_WORD, 1)
            if (word & 4) word ^= next(), name = "called";
        }
        for (int inner = outer; inner < turns; inner += 2) {
            TEN(MIX_WORD, 3) TEN(MIX_WORD, 2)
            if (word % 7 == 0) { name = names[1]; break; }
        }
    }
    FORTY(MIX_WORD)
    printf("nested %u %s\n", word, name);
}

__attribute__((noinline)) static double weigh(int a, int b, int c, int d, double x, double y, double z) {
    return a + 10 * b + 100 * c + 1000 * d + x / 2 + y / 4 + z / 8;
}

__attribute__((noinline)) static double permute(int a, int b, int c, int d, double x, double y, double z) {
    return weigh(b, a, d, c, y, z, x);
}

// The short paths need no frame; the stack arguments are read on both sides of the prologue.
__attribute__((noinline)) static int wrapped(int a, int b, int c, int d, int e, int f, int g, int h, int i, int j) {
    if (a == 0) return i;
    if (a == 1 && b < j) return c + j;
    return (int)(next() % 16) + a + b + c + d + e + f + g + h + i * j;
}

int main(void) {
    for (int turns = 0; turns < 50; turns += 7) rotate(turns), nested(turns);
    printf("%.3f\n", permute(seed % 2, 2, 3, seed % 5, seed % 3, 6, seed % 7));
    for (int a = 0; a < 3; a++) printf("%d\n", wrapped(a, 2, 3, 4, 5, 6, 7, 8, seed % 9, seed % 5 + a));
    return 0;
}
