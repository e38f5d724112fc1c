/* Constraints on declarations. A failed one causes no further errors where its name is used. */
int twice = 1;
int twice = 2; // error: 'twice' is defined twice
long twice; // error: but was declared as 'int'
static int twice; // error: both with and without 'static'
unsigned float mixed; // error: these type specifiers do not go together
static extern int classes; // error: more than one storage class
int negative[-1]; // error: the array's size is negative
char huge[1 << 16][1 << 16]; // error: over the limit of 2147483647 bytes
int rows(void)[2]; // error: a function cannot return 'int [2]'
int voids(void, int); // error: a parameter cannot have the type 'void'
struct self { struct self inner; }; // error: the member 'inner' has the incomplete type 'struct self'
struct same { int a; struct { int a; }; }; // error: there are two members named 'a'
struct width { char c : 9; }; // error: the bit-field's width is not between 1 and 8
union self *other_kind; // error: the tag already names 'struct self'
enum { LAST = 2147483647, BEYOND }; // error: the value of 'BEYOND' overflows
_Static_assert(sizeof(long) == 8, "LP64"); // error: static assertion failed: "LP64"
int use(int a) {
    int a; // error: 'a' is already declared in this scope
    extern int initialized = 1; // error: cannot have an initializer
    return mixed + negative[0];
}
void infer(void) { __auto_type *p = &infer; } // error: '__auto_type' needs a plain name and a value
