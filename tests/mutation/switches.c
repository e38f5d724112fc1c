/* A jump table, a sparse switch, and a table of strings. */
int printf(const char *, ...);

const char *const names[] = {"none", "few", "many"};
unsigned char steps[] = {0, 3, 1, 5, 2, 6, 4, 9, 7, 1};

int apply(int step, int value) {
    switch (step) {
    case 0: return value + 17;
    case 1: return value * 5;
    case 2: value -= 300; /* falls through */
    case 3: return value / 3;
    case 4: return ~value & 0xff0;
    case 5: return value >> 1;
    case 7: return (short)(value << 9);
    }
    return -value;
}

int size_class(int value) {
    switch (value) {
    case 17: case -1000: return 0;
    case 1 ... 16: return 1;
    default: return 2;
    }
}

int main(void) {
    int value = 0;
    for (unsigned i = 0; i < sizeof steps; i++) {
        value = apply(steps[i], value);
        printf("%d %s\n", value, names[size_class(value)]);
    }
    return 0;
}
