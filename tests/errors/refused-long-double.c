/* A long double can be declared and measured, but nothing computes with it. */
#include <math.h>
long double declared;
unsigned size = sizeof(declared + 1);
double narrow(void) { return declared; } // error: long double arithmetic is not supported
void widen(double x) { declared = x; } // error: long double arithmetic is not supported
void call(void) { sqrtl(2); } // error: long double arithmetic is not supported
long double same(long double x); // accepted until it is used
static inline int unused(void) { return declared > 1; }
static inline void used(void) { __asm__("nop"); } // error: inline assembly is not supported
void user(void) { used(); }
