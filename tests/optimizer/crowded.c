/* In a long function, what lives across many joins is bounded. */
#define KEEP __attribute__((noinline))
#define FOUR(part, n) part(n##0) part(n##1) part(n##2) part(n##3)
#define SIXTEEN(part, n) FOUR(part, n##0) FOUR(part, n##1) FOUR(part, n##2) FOUR(part, n##3)
#define MANY(part, n) SIXTEEN(part, n##0) SIXTEEN(part, n##1) SIXTEEN(part, n##2) SIXTEEN(part, n##3)

#define DECLARE(n) unsigned v##n = (x += n) * 3; if (v##n & 4) *p += 1;
#define ADD(n) x ^= v##n;

// few has 1: frame 0
KEEP unsigned few(unsigned x, unsigned *p) {
    MANY(DECLARE, 1)
    MANY(ADD, 1)
    return x;
}

// many has 0: frame 0
KEEP unsigned many(unsigned x, unsigned *p) {
    MANY(DECLARE, 1) MANY(DECLARE, 2) MANY(DECLARE, 3)
    MANY(ADD, 1) MANY(ADD, 2) MANY(ADD, 3)
    return x;
}

struct pair { unsigned low, high; };
#define DECLARE_PAIR(n) struct pair v##n = {(x += n) * 3, 0}; if (v##n.low & 4) *p += 1;
#define ADD_PAIR(n) x ^= v##n.low + v##n.high;

// few_pairs has 1: frame 0
KEEP unsigned few_pairs(unsigned x, unsigned *p) {
    SIXTEEN(DECLARE_PAIR, 1) SIXTEEN(DECLARE_PAIR, 2)
    SIXTEEN(ADD_PAIR, 1) SIXTEEN(ADD_PAIR, 2)
    return x;
}

// many_pairs has 0: frame 0
KEEP unsigned many_pairs(unsigned x, unsigned *p) {
    MANY(DECLARE_PAIR, 1) MANY(DECLARE_PAIR, 2)
    MANY(ADD_PAIR, 1) MANY(ADD_PAIR, 2)
    return x;
}

/* Each is mentioned in one place, but lives round the loop. */
#define MAYBE(n) { unsigned char v; if (x & n) v = *p; *p += 1; if (x & n) x += 2048 * v; }

// maybe_set has 0: frame 0
KEEP unsigned maybe_set(unsigned x, unsigned *p) {
    while (*p < 300) { MANY(MAYBE, 1) MANY(MAYBE, 2) }
    return x;
}

KEEP int odd(int x) { return x & 1; }
#define OPERAND(n) + (odd(n) ? n : 2)

/* A parameter, and results that wait for the end of the expression. */
// operands has 0: frame 0
KEEP double operands(float last) { return (0 MANY(OPERAND, 1) MANY(OPERAND, 2)) + last; }

#define BRANCH(n) if (*p & 1) *p += 70000 + n;

// far has 2: mul(
KEEP unsigned far(unsigned x, unsigned *p) {
    *p = x * x;
    MANY(BRANCH, 1) MANY(BRANCH, 2) MANY(BRANCH, 3)
    return x * x;
}

int main(void) {
    unsigned count = 0;
    if (few_pairs(7, &count) != 4359 || many_pairs(9, &count) != 835209 || count != 80
        || maybe_set(77, &count) != 63766605 || operands(.5) != 106816.5)
        return 1;
    count = 0;
    return few(7, &count) != 192583 || many(9, &count) != 1538825 || count != 128
        || far(3, &count) != 9 || count != 142010;
}
