/* Each constructor of Clight's syntax, for the test of exported Coq terms. */
#include <stdarg.h>
struct __attribute__((packed)) odd { char c; int n; unsigned bits : 3; } odd;
union either { _Bool truth; short bits : 5; float real; } either;
volatile long long device;
const char long_text[] = {[0 ... 600] = 'x'}, *inside = long_text + 2;
static double zeros[3];
__attribute__((weak)) int named(int) __asm__("été.1");
int all(int n, ...) {
    va_list list;
    va_start(list, n);
    for (unsigned u = n; u != 9 && u <= 20; u = u * 3 / 2 % 7 << 1 >> 2 | (u & 4) ^ ~u) {
        switch (u) {
        case 1 ... 3: continue;
        default: device += -odd.n;
        case 5: break;
        }
        if (!(u > 4 || u >= n) || u < 2 || u == 3) goto end;
    }
    zeros[1] = __builtin_fabs(either.real - 0.5) + __builtin_clz(named(either.bits));
end:
    return 0;
}
void nothing(void) { return; }
