/* va_arg finds every class of argument in registers and on the stack, after any named ones. */
#include <stdarg.h>
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
struct triple { char a, b, c; };
static void walk(const char *kinds, va_list list) {
    for (; *kinds; kinds++) switch (*kinds) {
        case 'i': printf(" %d", va_arg(list, int)); break;
        case 'q': printf(" %llx", va_arg(list, long long)); break;
        case 'd': printf(" %g", va_arg(list, double)); break;
        case 'p': printf(" %s", va_arg(list, char *)); break;
        case 's': printf(" %d", va_arg(list, struct triple).c); break;
    }
    puts("");
}
static void few(const char *kinds, ...) {
    va_list list;
    va_start(list, kinds);
    walk(kinds, list);
    va_end(list);
}
static struct triple many(long long a, long long b, long long c, int d, float e, const char *kinds, ...) {
    va_list list;
    for (int pass = 0; pass < 2; pass++) {
        va_start(list, kinds);
        pass ? walk(kinds, list) : (void)vprintf("%llx %g %d\n", list);
        va_end(list);
    }
    return (struct triple){ a + b, c + d, e };
}
int main(void) {
    struct triple t = { 1, 2, 3 };
    few("qiqiiqiq", 0x100000001, 2, 0x300000003, 4, 5, 0x600000006, 7, 0x800000008);
    few("iiiiiiqisp", 1, 2, 3, 4, 5, (char)6, 0x700000007, 8, t, "text");
    few("ddddddddiiiiiiiiddq", 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0f, 1, 2, 3, 4, 5, 6, 7, 8, 9.0, 10.0, 11LL);
    SHOW(many(1, 2, 3, 4, 5, "qdi", 0x900000009, 2.5, 7).c);
    return 0;
}
