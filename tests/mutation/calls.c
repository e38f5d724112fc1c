/* Variable arguments, arguments on the stack, recursion, and calls through pointers. */
#include <stdarg.h>
int printf(const char *, ...);

int total(int count, ...) {
    va_list rest;
    va_start(rest, count);
    int sum = va_arg(rest, double);
    while (count--)
        sum = 3 * sum + va_arg(rest, int);
    va_end(rest);
    return sum;
}

int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
int negate(int n) { return -n; }

int (*actions[])(int) = {fibonacci, negate};

int main(void) {
    for (int i = 0; i < 2; i++)
        printf("%d\n", total(8, 2.5, 1, 2, 3, 4, 5, 6, actions[i](9), i));
    return 0;
}
