// A conditional branch reaches only 32 KiB, forwards or backwards.
#include <stdio.h>

static volatile unsigned cell;

#define FOUR(code) code code code code
#define MANY(code) FOUR(FOUR(FOUR(FOUR(FOUR(code code code)))))

__attribute__((noinline)) static void churn(int turns) {
    for (int turn = 0; turn < turns; turn++)
        if (cell % 3 != 1) {
            MANY(cell += 7;)
            cell++;
        }
}

int main(void) {
    for (int turns = 0; turns < 4; turns++) {
        churn(turns);
        printf("%u\n", cell++);
    }
    return 0;
}
