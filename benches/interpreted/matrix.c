/* Powers of a matrix of integers: indexing in two dimensions, and copies of large structs. */
#include <stdio.h>

enum { SIZE = 48 };
struct matrix { unsigned at[SIZE][SIZE]; };

static struct matrix multiply(const struct matrix *left, const struct matrix *right) {
    struct matrix product = {0};
    for (int row = 0; row < SIZE; row++)
        for (int column = 0; column < SIZE; column++)
            for (int k = 0; k < SIZE; k++) product.at[row][column] += left->at[row][k] * right->at[k][column];
    return product;
}

int main(void) {
    struct matrix base, power;
    for (int index = 0; index < SIZE * SIZE; index++) base.at[index / SIZE][index % SIZE] = index * index % 101;
    power = base;
    for (int round = 0; round < 200; round++) power = multiply(&power, &base);
    printf("%u\n", power.at[3][5]);
    return 0;
}
