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
