// libgcc's unwinder finds each caller, and its registers, in .eh_frame.
#include <execinfo.h>
#include <pthread.h>
#include <stdio.h>

#define APART __attribute__((noinline))

void guard(void (*action)(void));

volatile int word = 1;
volatile double real = 1;
void *all[32], *few[4];

// The linker drops this with --gc-sections, and its entry in the table too.
int unused(void) { return puts("unused"); }

APART static void look(void) {
    int count = backtrace(all, 32);
    int same = backtrace(few, 2) == 2 && count >= 6 && few[1] == all[1];
    printf("same callers %d, no excess %d\n", same, !few[2] && !few[3]);
    pthread_exit(0);
}

// Keeps values across a call, in the registers that the caller had.
#define FRAME(name, size, callee) \
    APART static void name(void) { \
        volatile char room[size]; \
        int a = word, b = word, c = word; \
        double x = real, y = real; \
        room[a] = 1; \
        if (word) \
            callee(); \
        word = a * b + c + room[a]; \
        real = x * y; \
    }
FRAME(large, 200000, look)
FRAME(small, 16, large)

int main(void) {
    guard(small);
    return 1;
}
