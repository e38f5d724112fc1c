/* A Kalman filter in floating point, on small matrices. */
#include "random.h"

enum { N = 4 };
typedef double matrix[N][N];

static void multiply(matrix product, matrix a, matrix b, int transposed) {
    for (int row = 0; row < N; row++)
        for (int column = 0; column < N; column++) {
            double sum = 0;
            for (int i = 0; i < N; i++)
                sum += a[row][i] * (transposed ? b[column][i] : b[i][column]);
            product[row][column] = sum;
        }
}

static matrix motion = {{1, 0, 0.1, 0}, {0, 1, 0, 0.1}, {0, 0, 1, 0}, {0, 0, 0, 1}};
static matrix doubt = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
static double estimate[N];

static void predict(void) {
    matrix partial;
    double next[N] = {0};
    multiply(partial, motion, doubt, 0);
    multiply(doubt, partial, motion, 1);
    for (int row = 0; row < N; row++) {
        doubt[row][row] += 0.01;
        for (int column = 0; column < N; column++)
            next[row] += motion[row][column] * estimate[column];
    }
    for (int row = 0; row < N; row++)
        estimate[row] = next[row];
}

static void correct(int axis, float reading) {
    double seen[N], error = reading - estimate[axis], spread = doubt[axis][axis] + 0.5;
    for (int column = 0; column < N; column++)
        seen[column] = doubt[axis][column];
    for (int row = 0; row < N; row++) {
        double gain = seen[row] / spread;
        estimate[row] += gain * error;
        for (int column = 0; column < N; column++)
            doubt[row][column] -= gain * seen[column];
    }
}

int main(void) {
    uint32_t state = random_seed;
    for (int tick = 0; tick < 1500; tick++) {
        predict();
        for (int axis = 0; axis < 2; axis++)
            correct(axis, (float)(tick * (axis + 1)) * 0.25f + (float)(next_random(&state) % 64) / 64);
    }
    printf("%.3f %.3f\n", estimate[2], estimate[3]);
    return 0;
}
