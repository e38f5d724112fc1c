/* A typedef name ends with its scope. */
void first(void) { typedef int unit; }
unit second(void); // error: unknown type name 'unit'
