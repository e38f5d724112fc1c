int putchar(int);
struct { int count; } state;
static int next(int n) { return n + 1; }
int main(void) {
    while (state.count < 1)
        state.count = next(1);
    putchar('!');
    return state.count;
}
