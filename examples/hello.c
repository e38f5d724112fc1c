/* vouch run examples/hello.c */
#include <stdio.h>

static unsigned greatest_common_divisor(unsigned a, unsigned b) {
    while (b != 0) {
        unsigned rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

int main(void) {
    printf("Hello from PowerPC: gcd(1071, 462) = %u\n", greatest_common_divisor(1071, 462));
    return 0;
}
