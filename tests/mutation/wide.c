/* long long: carries, shifts, comparisons, and libgcc's division. */
int printf(const char *, ...);

long long samples[] = {-5000000000, 0xffffffff, 81985529216486895, -1};

unsigned long long mix(unsigned long long state, int turn) {
    state = (state << turn | state >> (64 - turn)) + 0x9e3779b97f4a7c15;
    return state * 6364136223846793005 ^ state >> 33;
}

long long spread(const long long *values, int count) {
    long long least = *values, most = *values;
    while (--count > 0) {
        if (*++values < least)
            least = *values;
        else if (*values > most)
            most = *values;
    }
    return most - least;
}

int main(void) {
    for (int i = 0; i < 4; i++)
        printf("%llx %lld\n", mix(samples[i], 13 * i + 5), samples[i] / (i - 7) >> 3);
    return spread(samples, 4) % 101;
}
