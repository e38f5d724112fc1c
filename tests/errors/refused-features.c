/* What Vouch lacks is refused by name, at its place. */
#include <alloca.h>
_Complex double wave; // error: complex arithmetic is not supported
_Atomic int flag; // error: '_Atomic' is not supported
_Atomic(long) count; // error: '_Atomic' is not supported
_Thread_local int own; // error: thread-local storage is not supported
long double third = 1.0L / 3; // error: long double arithmetic is not supported
int array(int n) { int list[n]; return list[0]; } // error: a variable-length array is not supported
int matrix(int n, int rows[n][n]); // error: a variable-length array is not supported
void *stack(int n) { return alloca(n); } // error: 'alloca' is not supported
void barrier(void) { __asm__ volatile("" ::: "memory"); } // error: inline assembly is not supported
int add(int *p) { return __sync_fetch_and_add(p, 1); } // error: the atomic operation '__sync_fetch_and_add'
void *caller(void) { return __builtin_return_address(0); } // error: '__builtin_return_address' is not supported
void pinned(void) { register int r __asm__("r3"); } // error: a variable in a named register is not supported
void skip(__builtin_va_list list) { __builtin_va_arg(list, long double); } // error: long double arithmetic
void divide(struct { unsigned long long f : 40; } *p, int n) { n /= p->f; } // error: bit-field of over 32 bits is not supported
__auto_type inferred = 1; // error: '__auto_type' with this storage class is not supported
