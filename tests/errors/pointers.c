__extension__ struct empty {} *one, *two;
int distance(void) { return one - two; } // error: of size 0, have no difference
void start(int n, ...) {
    struct __va_list_tag { int x; } list[1];
    __builtin_va_start(list, n); // error: expected a 'va_list'
}
