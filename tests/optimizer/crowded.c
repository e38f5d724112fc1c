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

#define BRANCH(n) if (*p & 1) *p += 70000 + n;

// far has 2: mul(
KEEP unsigned far(unsigned x, unsigned *p) {
    *p = x * x;
    MANY(BRANCH, 1) MANY(BRANCH, 2) MANY(BRANCH, 3)
    return x * x;
}

int main(void) {
    unsigned count = 0;
    return few(7, &count) != 192583 || many(9, &count) != 1538825 || count != 128
        || far(3, &count) != 9 || count != 142010;
}
