/* Constraints on operands. */
struct bits { int field : 3; const int fixed; } bits, other;
struct opaque *opaque;
int take(int);
void operators(int n, double d, int *p, const int c, register int r) {
    missing = 1; // error: 'missing' is not declared
    -n = 1; // error: the target is not an lvalue
    c++; // error: is read-only
    bits = other; // error: is read-only
    d % 2; // error: '%' cannot apply to 'double' and 'int'
    p + p; // error: '+' cannot apply to 'int *' and 'int *'
    opaque + 1; // error: has the incomplete type 'struct opaque'
    *n; // error: 'int' is not a pointer
    &bits.field; // error: a bit-field has no address
    &r; // error: 'r' is declared 'register'
    sizeof bits.field; // error: 'sizeof' cannot apply to a bit-field
    opaque->inside; // error: is incomplete and has no member 'inside'
    (double)p; // error: 'int *' cannot be cast to 'double'
    n ? bits : 0; // error: the arms of '?:' have the types 'struct bits' and 'int'
    take(1, 2); // error: too many arguments
    take(bits); // error: argument 1 cannot convert 'struct bits' to 'int'
    _Generic(d, int: 1); // error: '_Generic' has no association for 'double'
    08; // error: '08' is not a valid number
    0x10000000000000000; // error: does not fit in 64 bits
}
