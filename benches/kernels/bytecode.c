/* A stack machine with a dense switch, counting the steps of Collatz sequences. */
#include "random.h"

enum { PUSH, LOAD, STORE, ADD, MULTIPLY, AND, HALVE, EQUAL, JUMP, JUMP_IF, HALT };

static const uint8_t collatz[] = {
    /*  0 */ LOAD, 0, PUSH, 1, EQUAL, JUMP_IF, 41,
    /*  7 */ LOAD, 1, PUSH, 1, ADD, STORE, 1,
    /* 14 */ LOAD, 0, PUSH, 1, AND, JUMP_IF, 27,
    /* 21 */ LOAD, 0, HALVE, JUMP, 37, HALT,
    /* 27 */ LOAD, 0, PUSH, 3, MULTIPLY, PUSH, 1, ADD, JUMP, 37,
    /* 37 */ STORE, 0, JUMP, 0,
    /* 41 */ HALT,
};

void interpret(const uint8_t *code, uint32_t *variables) {
    uint32_t stack[16], *top = stack;
    for (const uint8_t *next = code;;) {
        switch (*next++) {
        case PUSH: *top++ = *next++; break;
        case LOAD: *top++ = variables[*next++]; break;
        case STORE: variables[*next++] = *--top; break;
        case ADD: top--, top[-1] += *top; break;
        case MULTIPLY: top--, top[-1] *= *top; break;
        case AND: top--, top[-1] &= *top; break;
        case HALVE: top[-1] /= 2; break;
        case EQUAL: top--, top[-1] = top[-1] == *top; break;
        case JUMP: next = code + *next; break;
        case JUMP_IF: next = *--top ? code + *next : next + 1; break;
        default: return;
        }
    }
}

int main(void) {
    uint32_t state = random_seed, variables[2] = {0, 0};
    for (int round = 0; round < 150; round++) {
        variables[0] = 1 + next_random(&state) % 5000;
        interpret(collatz, variables);
    }
    printf("%u\n", (unsigned)variables[1]);
    return 0;
}
