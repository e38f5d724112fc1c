/* Like gcc, Vouch compiles these and warns. */
#pragma GCC diagnostic ignored "-Wmultichar"
int pair = 'ab';
untyped; // warning: the type defaults to 'int'
int pointers(int *p, const int *fixed, long *other, unsigned *sign, void *any) {
    p = 1; // warning: converts 'int' to 'int *' without a cast
    p = fixed; // warning: discards a qualifier
    p = other; // warning: converts 'long *' to 'int *' without a cast
    p = sign; // warning: with another signedness
    any++; // warning: ISO C forbids arithmetic on a pointer to 'void'
    __extension__ any++;
    undeclared(p == other); // warning: without a declaration // warning: this comparison of 'int *' with 'long *'
    return; // warning: 'return' needs a value
}
