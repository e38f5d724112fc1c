/* Static, inline, weak and renamed symbols, and declarations in blocks, all find their definitions. */
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
inline int both(int n) { return n + 1; }
extern int both(int);
inline int only_here(int n) { return n + 2; }
extern inline __attribute__((gnu_inline, always_inline)) int gnu_style(int n) { return n + 3; }
static inline void never_used(void) { __asm__ volatile("sync"); }
__attribute__((weak)) int fallback(void) { return 4; }
extern int missing(void) __attribute__((weak));
#pragma weak also_missing
extern int also_missing;
typedef union { const char *text; const int *numbers; } either __attribute__((transparent_union));
int say(either) __asm__("puts");
int renamed __asm__("other_name") = 5;
extern int other_name;
static int later(void);
static int hidden = 6;
__attribute__((section(".data.special"), used)) static int placed = 7;
__attribute__((noinline, section(".text.special"))) int counter(void) { static int count; return ++count; }
static int other_counter(void) { static int count = 10; { static int count = 20; ++count; } return ++count; }
int main(void) {
    int (*pointer)(int) = both;
    SHOW(pointer(1) + gnu_style(1) + fallback());
    SHOW(!missing + !&also_missing);
    say("renamed");
    SHOW(renamed + other_name + later() + placed);
    { extern int hidden, defined_below; SHOW(hidden + defined_below); }
    counter(), other_counter();
    SHOW(counter() + other_counter());
    return 0;
}
int later(void) { return 8; }
int defined_below = 9;
