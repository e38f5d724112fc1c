// PowerPC ABI: whatever a frame's size, glibc finds each caller by walking the back chain.
#include <execinfo.h>
#include <stdio.h>

// Compares the address that the frame returns to with that of a small frame, called from the same place.
#define FRAME(name, size) \
    __attribute__((noinline)) static void *name(int index) { \
        volatile char room[size]; \
        void *callers[4]; /* libgcc 12 writes past the length that it is given. */ \
        room[index] = 1; \
        return backtrace(callers, 2) == 2 && room[index] ? callers[1] : 0; \
    }
FRAME(small, 16)
FRAME(just_below, 32704)
FRAME(at_the_edge, 32720)
FRAME(just_above, 32736)
FRAME(large, 200000)

void *(*volatile frames[])(int) = { small, just_below, at_the_edge, just_above, large };
volatile int count = 5;

int main(void) {
    void *found[5];
    for (volatile int i = 0; i < count; i++) {
        found[i] = frames[i](3);
        // This call also overwrites the return address that the last one left.
        printf("%d\n", found[i] && found[i] == found[0]);
    }
    return 0;
}
