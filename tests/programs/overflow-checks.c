// The overflow builtins at each mix of widths and signs.
#include <stdio.h>

static const unsigned long long edges[] = {
    0, 1, 2, -1ull, -2ull, 0x7fffffff, 0x80000000, 0xffffffff, 0x100000000, 0x100000001, -0x80000000ll,
    0x7fffffffffffffff, 0x8000000000000000, 0x8000000000000001, 0x4000000000000000, -0x100000000ll,
};
enum { COUNT = sizeof edges / sizeof *edges };

#define TRY(check, Left, Right, Result) do { \
    unsigned long long sum = 0; \
    int overflows = 0; \
    for (int i = 0; i < COUNT * COUNT; i++) { \
        Result result; \
        int overflowed = __builtin_##check##_overflow((Left)edges[i / COUNT], (Right)edges[i % COUNT], &result); \
        overflows += overflowed; \
        sum = sum * 31 + result + overflowed; \
    } \
    printf("%s %s, %s to %s: %d %llx\n", #check, #Left, #Right, #Result, overflows, sum); \
} while (0)
#define EACH(...) TRY(add, __VA_ARGS__); TRY(sub, __VA_ARGS__); TRY(mul, __VA_ARGS__)

int main(void) {
    EACH(long long, long long, long long);
    EACH(unsigned long long, long long, unsigned long long);
    EACH(int, unsigned long long, short);
    EACH(unsigned, unsigned, long long);
    TRY(umulll, int, int, unsigned long long);
    TRY(ssub, long long, long long, int);
    TRY(uaddl, int, int, unsigned long);
    return 0;
}
