/* With -fsigned-char, plain char changes its range and stays a type of its own. */
// options: -fsigned-char
#include <limits.h>
#include <stdio.h>
static char stored = 200, text[] = "\xff";
int main(void) {
    struct { char field : 3; } bits = { -1 };
    printf("%d %d %d %d %d %d\n", stored, text[0], "\x80"[0], '\xfe', bits.field, CHAR_MIN);
    printf("%d\n", _Generic(stored, char: 1, signed char: 2, unsigned char: 3));
    return 0;
}
