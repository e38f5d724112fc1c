/* Variables that do not change between setjmp and longjmp keep their values. */
#include <setjmp.h>
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
static jmp_buf place;
static volatile int source = 3;
__attribute__((noinline)) static void leave(int n) { longjmp(place, n); }
int main(void) {
    int a = source, b = source * 2, c = source * 3;
    double d = source / 2.0;
    volatile int rounds = 0;
    switch (setjmp(place)) {
    case 2: SHOW(a + b + c + d * 2 + rounds); return 0;
    default: rounds++;
    }
    int e = source * 5, f = source * 7;
    SHOW(e * f);
    leave(rounds);
    return 1;
}
