/* The kernels' inputs: a fixed sequence that no compiler can fold away. */
#include <stdint.h>
#include <stdio.h>

static volatile uint32_t random_seed = 2463534242u;

static inline uint32_t next_random(uint32_t *state) {
    *state ^= *state << 13;
    *state ^= *state >> 17;
    *state ^= *state << 5;
    return *state;
}
