/* Statement expressions, typeof, case ranges and the syntax that lang-c alone would refuse. */
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
#pragma GCC diagnostic ignored "-Wpedantic"
#pragma unknown to anyone
;
#define MAX(a, b) ({ typeof(a) left = (a); __typeof__(b) right = (b); left > right ? left : right; })
#define NEXT() ({ cursor++; cursor; })
typedef struct __attribute__((aligned(8))) { int x, y; } point;
enum __attribute__((unused)) colour { RED __attribute__((deprecated)), GREEN, };
static int classify(long long n) {
    switch (n) {
    case -0x100000000 ... -6: return 1;
    case -5 ... 5: n = 2; __attribute__((fallthrough));
    case 0x100000000: return n > 2 ? 3 : 2;
    default:
    }
    return 4;
}
static int first_negative(const int list[static 2], int count, int unused[count]) {
    for (int i = 0; i < count; i++) (void)({ if (list[i] >= 0) continue; return i; 0; });
    return -1;
}
int main(void) <%
    int cursor = 0, a$b = 3, caf\u00e9 = 4, list<:3:> = <% 1, -2, 3 %>;
    SHOW(MAX(MAX(cursor++, a$b), café));
    SHOW(NEXT() + NEXT());
    SHOW(classify(-6) * 1000 + classify(-5) * 100 + classify(0x100000000) * 10 + classify(6));
    SHOW(first_negative(list, 3, list));
    SHOW((point){}.y + sizeof (point){ 1 }.x + _Alignof(point) + __alignof__(cursor));
    SHOW(({ point p = { y: 5 }; p; }).y);
    SHOW(*(int *)((void *)list + 8) + sizeof(void) + 0b101 + '\e');
    SHOW(_Generic(list, int *: 1, default: 2) + _Generic((const char)1, char: 10, int: 20) + _Generic(1 ? 1u : 1L, unsigned long: 100));
    SHOW(({ const __auto_type cursor = list; __auto_type half = cursor[2] / 2.0; half * sizeof half; }));
    SHOW(({ __auto_type a$b = (char)(a$b + cursor++); sizeof a$b * 100 + a$b * 10 + cursor; }));
    typeof(int[2]) twice = { 6, 7 };
done:
    int last = twice[1];
    SHOW(last + sizeof(long double) + _Alignof(struct { long double d; }));
    return 0;
%>
