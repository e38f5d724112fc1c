/* In C90, later keywords are ordinary names, and declarations may leave out their types. */
/* The comment below is for the test runner.
// options: -std=c89 -Werror
*/
#include <stdio.h>
static inline = 1, restrict = 2, typeof = 3, asm = 4;
__inline__ twice(n) { return 2 * n; }
main()
{
    printf("%d %d\n", twice(inline + restrict + typeof + asm), later(1.5f));
    printf("%d %d\n", (int)sizeof 2147483648, (int)sizeof 4294967295);
    return 0;
}
later(x) double x; { return x * 2; }
