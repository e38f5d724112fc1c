/* Each operand of &&, || and ?: is evaluated exactly when C says, in tests, values and statements. */
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
static int trace;
static int mark(int digit, int result) { trace = trace * 10 + digit; return result; }
static int taken(void) { int was = trace; trace = 0; return was; }
struct pair { int x, y; };
int main(void) {
    for (int bits = 0; bits < 8; bits++) {
        int a = bits & 1, b = bits & 2, c = bits & 4;
        if (mark(1, a) && mark(2, b) || mark(3, c)) mark(8, 0); else mark(9, 0);
        printf("%d", taken());
        if (!(mark(1, a) || mark(2, b)) && !mark(3, c)) mark(8, 0); else mark(9, 0);
        printf(" %d", taken());
        if (mark(1, a) ? b && mark(2, c) : (mark(3, 0), c)) mark(8, 0); else mark(9, 0);
        printf(" %d", taken());
        int value = (a ? 0.5 : 0.0) && (b ? &a : 0) || mark(4, c) && 1;
        a && mark(5, 0), b || mark(6, 0), c ? (void)mark(7, 0) : (void)0;
        printf(" %d %d\n", value, taken());
    }
    int n = 0, sum = 0;
    for (int i = 0; mark(1, i < 4); n & 1 ? i++ : (i += 2), n++) {
        if (i == 2) continue;
        sum += i;
    }
    SHOW(sum * 10 + n);
    do { if (n == 5) continue; sum++; } while (++n < 7 && mark(2, 1));
    SHOW(sum);
    SHOW(taken());
    SHOW(mark(1, 7) ?: mark(2, 8));
    SHOW(mark(3, 0) ?: 4000000000u);
    struct pair p = { 1, 2 }, q = { 3, 4 }, r;
    SHOW((n ? p : q).y * 10 + (mark(5, 0) ? p : q).x);
    r = q = p;
    SHOW(r.y + (q = (struct pair){ 20, 30 }).y);
    SHOW(taken());
    if (0) { inside: return 0; }
    goto inside;
}
