/* A last call of a function to itself becomes a jump; any other recursion stays a call. */
#include <stdio.h>

volatile int depth = 20;

unsigned gcd(unsigned a, unsigned b) { return b ? gcd(b, a % b) : a; }

long long fibonacci(int count, long long a, long long b) {
    if (count == 0)
        return a;
    return fibonacci(count - 1, b, a + b);
}

void count_down(int from) {
    if (from > 0) {
        printf("%d ", from);
        count_down(from - 7);
    }
}

/* The last two arguments come on the stack. */
double rotate(int turns, int a, int b, int c, int d, int e, int f, int g, int h, int i, float sum) {
    switch (turns) {
    case 0:
        return sum + a - i;
    default:
        return rotate(turns - 1, b, c, d, e, f, g, h, i, a, sum + h);
    }
}

int ackermann(int m, int n) {
    while (m > 0)
        return n == 0 ? ackermann(m - 1, 1) : ackermann(m - 1, ackermann(m, n - 1));
    return n + 1;
}

int drops_result(int n) {
    if (n > 0)
        drops_result(n - 1);
    return n;
}

/* Each call needs a local of its own. */
int chain(int n, const int *earlier) {
    int mine = n + *earlier;
    return n == 0 ? mine + *earlier : chain(n - 1, &mine);
}

int main(int argc, char **argv) {
    static int zero;
    if (argc < 3)
        return main(argc + 1, argv);
    count_down(depth);
    printf("%u %lld\n", gcd(depth * 21, 98), fibonacci(4 * depth, 0, 1));
    printf("%g %d\n", rotate(depth, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0.5f), ackermann(2, depth));
    printf("%d %d\n", drops_result(depth), chain(depth, &zero));
    return 0;
}
