/* Small locals live in variables where every use names a member, and in the frame otherwise. */
#include <stdio.h>
#include <string.h>

typedef struct { long start, end; } range;
typedef struct { float x, y; double weight; } point;
typedef struct { signed char small; unsigned short half; _Bool flag; int *link; } mixed;
typedef struct { unsigned low : 3; int middle : 9; unsigned char after; } bits;
typedef struct { range outer[2]; point at; } nested;

volatile int seed = 3;
range kept_range = {5, 9};
point kept_point = {1.5f, -2.0f, 0.25};
mixed kept_mixed;

static inline range make_range(long start, long end) { return (range){start, end}; }
static inline long length(range r) { return r.end - r.start; }
static inline void swap(int *a, int *b) { int old = *a; *a = *b; *b = old; }
static inline void swap_twice(int *a, int *b, int *c) { swap(a, b); swap(b, c); }
static inline void widen(range *r, long by) { r->start -= by; r->end += by; }
static inline int walk(int *p) { p++; return *p; }
static inline int optional(int *p) { return p ? *p : -1; }
static inline point scaled(point p, float by) { p.x *= by; p.y *= by; p.weight += by; return p; }

__attribute__((noinline)) void grow(range *r) { r->end += 100; }

/* Each level of a recursion has variables of its own, which survive library calls. */
static long nest(int depth) {
    range r = make_range(depth, 2 * depth);
    if (depth > 0)
        r.end += nest(depth - 1);
    printf("%ld ", r.end);
    return length(r);
}

static void ranges(void) {
    range a = make_range(seed, 10), b = kept_range, escapes = a;
    for (int turn = 0; turn < seed; turn++) {
        range old = a;
        a = b;
        b = old;
        widen(&a, turn);
    }
    a = a;
    grow(&escapes);
    kept_range = b;
    printf("%ld %ld %ld %ld\n", length(a), length(kept_range), escapes.end, b.start);
}

static void scalars(void) {
    int a = seed, b = 20, c = 30, pair[2] = {seed, 7}, tested = 4, indexed[3] = {1, 2, 3};
    swap_twice(&a, &b, &c);
    swap(&a, &a);
    printf("%d %d %d %d %d %d\n", a, b, c, walk(pair), optional(&tested), indexed[seed - 1]);
}

static void narrow_members(void) {
    mixed m;
    bits b;
    m.small = -seed;
    m.half = -seed;
    m.flag = seed;
    m.link = 0;
    m.small -= 126;
    b.low = seed + 7;
    b.middle = -seed;
    b.low += 1;
    kept_mixed = m;
    printf("%d %d %d %d %d %d\n", m.small, m.half, m.flag, kept_mixed.small, b.low, b.middle);
}

static void floats(void) {
    nested n;
    n.at = kept_point;
    n.outer[1] = make_range(1, seed);
    n.outer[0] = kept_range;
    for (int turn = 0; turn < seed; turn++)
        n.at = scaled(n.at, 1.5f);
    kept_point = n.at;
    printf("%g %g %g %ld\n", kept_point.x, n.at.y, n.at.weight, length(n.outer[1]) + n.outer[0].end);
}

static void reinterpreted(const char *text) {
    union { float number; unsigned word; } either;
    unsigned word, bytewise = 0x01020304;
    long long wide = seed;
    either.number = seed;
    memcpy(&word, text + 1, sizeof word);
    ((char *)&bytewise)[1] = 9;
    *&wide <<= 40;
    printf("%x %x %x %llx\n", either.word, word, bytewise, wide);
}

int main(void) {
    ranges();
    scalars();
    narrow_members();
    floats();
    reinterpreted("abcdef");
    printf("%ld\n", nest(seed));
    return 0;
}
