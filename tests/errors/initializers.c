/* Constraints on initializers. */
int variable, *pointer = &variable;
int copied = variable; // error: the initializer is not constant
short narrow = (short)(long)&variable; // error: the initializer is not constant
int zero = 1 / 0; // error: the initializer is not constant
int outside[2] = { [2] = 1 }; // error: 'int [2]' has no element 2
struct point { int x; } named = { .y = 1 }; // error: 'struct point' has no member 'y'
int bare[2] = 1; // error: needs an initializer in braces
int wide[] = "text"; // error: cannot be initialized from a string
int many[1] = { 1, 2 }; // warning: too many initializers for 'int [1]'
char tight[2] = "abc"; // warning: the string is too long
char repeated[100000000] = { [0 ... 99999999] = 1 }; // error: the ranges are over the limit
void function(void) {
    int local;
    static int *address = &local; // error: the initializer is not constant
    struct { int n, rest[]; } flexible = { 1, { 2 } }; // error: only a static struct
}
extern int optional __attribute__((weak)), later;
int has_optional = &optional != 0; // error: the initializer is not constant
int has_later = &later != 0;
extern int later __attribute__((weak)); // error: made weak after an initializer has tested
int changing[2] = { 1, 2 }, element = changing[1]; // error: the initializer is not constant
const int table[2] = { 1, 2 }, beyond = table[2]; // error: the initializer is not constant
const volatile int port[1] = { 1 }, sampled = port[0]; // error: the initializer is not constant
const union { int i; float f; } pun = { .f = 1 };
int punned = pun.i; // error: the initializer is not constant
int past_the_end = "abc"[4]; // error: the initializer is not constant
