/* Loads that are redundant, and loads that only look so. */
#define KEEP __attribute__((noinline))

struct pair { int first, second; };
int counter, other, cells[8];
volatile int device;
static const short steps[] = {10, -20, 30};

// forwarded has 0: load
KEEP int forwarded(struct pair *pair, int x) {
    pair->first = x;
    pair->second = 2;
    return pair->first + pair->second;
}

// aliased has 1: load
KEEP int aliased(int *p, int *q) {
    *p = 1;
    *q = 2;
    return *p;
}

// external has 0: load
KEEP int external(void) {
    extern int optind, opterr;
    optind = 3;
    opterr = counter = 0;
    return optind;
}

// joined has 0: load
KEEP int joined(int x) {
    if (x) counter = x; else { counter = 5; cells[x] = 1; }
    return counter;
}

// constant has 0: load
KEEP int constant(void) { return steps[1]; }

// The counter is loaded once, before the loop.
// carried has 2: load4(
KEEP void carried(const int *end) {
    int *cell = cells;
    do counter += *cell; while (++cell != end);
}

// watched has 2: read4(
KEEP int watched(void) { return device + device; }

// A load that the loop may skip stays in it: the pointer can be null.
KEEP int guarded(const int *p, int n) {
    int sum = 0;
    for (int i = 0; i < n; i++)
        if (p) sum += *p;
    return sum;
}

// The join gets a second parameter, without the mask.
// clamped has 1: (255, 255)
KEEP void clamped(unsigned char *out, int x) { *out = x > 255 ? 255 : (unsigned char)x; }

// Each turn starts with the byte that the last one tested.
// hashed has 2: load
KEEP unsigned hashed(const char *text) {
    unsigned hash = 0;
    while (*text) hash = hash * 31 + *text++;
    return hash;
}

// literal has 0: call
KEEP void literal(char *out) { __builtin_strcpy(out, "ab\0c"); }

int main(void) {
    char text[] = "wxyz";
    literal(text);
    if (hashed(text) != 31 * 'a' + 'b' || text[3] != 'z') return 2;
    struct pair pair;
    unsigned char byte;
    if (forwarded(&pair, 4) != 6 || aliased(&other, &other) != 2 || external() != 3
        || joined(0) != 5) return 1;
    carried(cells + 8);
    clamped(&byte, -2);
    return counter != 6 || constant() != -20 || watched() || guarded(0, 3) || byte != 254;
}
