/* Constraints on statements and jumps. */
const int limit = 3;
void cases(int n, double d) {
    break; // error: 'break' is not in the body of a loop or switch
    case 1:; // error: the label is not in a switch
    switch (d) {} // error: a switch needs an integer, not 'double'
    switch (n) {
    case 1 ... 5:
        continue; // error: 'continue' is not in the body of a loop
    case 0x100000003: // error: the switch already has a case for this value
    case limit: // error: the case's value is not constant
    default:
    default:; // error: the switch has two 'default' labels
    }
    for (static int i;;) {} // error: a 'for' may declare only automatic variables
again:
again:; // error: the label 'again' is defined twice
}
void nowhere(void) { goto out; } // error: the label 'out' is not defined
void inward(void) { goto in; ({ in: 0; }); } // error: the jump leads into a statement expression
