/* A sieve of Eratosthenes, and recursive calls on what it finds. */
#include <stdio.h>

enum { LIMIT = 200000, ROUNDS = 20 };
static char is_composite[LIMIT];

static int sieve(void) {
    int count = 0;
    for (int n = 0; n < LIMIT; n++) is_composite[n] = 0;
    for (int n = 2; n < LIMIT; n++) {
        if (is_composite[n]) continue;
        count++;
        for (int multiple = 2 * n; multiple < LIMIT; multiple += n) is_composite[multiple] = 1;
    }
    return count;
}

static int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

int main(void) {
    for (int round = 0; round < ROUNDS; round++) {
        int primes = sieve();
        printf("%d %d\n", primes, fibonacci(primes % 4 + 25));
    }
    return 0;
}
