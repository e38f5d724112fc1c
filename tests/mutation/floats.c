/* Both precisions, comparisons with NaN, and conversions. */
int printf(const char *, ...);

float weights[] = {0.25f, -1.5f, 3.1f, 1e-3f};
double zero;

double root(double square) {
    double guess = square;
    while (guess * guess - square > 1e-9)
        guess = (guess + square / guess) / 2;
    return guess;
}

float blend(const float *values, unsigned count) {
    float sum = 0;
    for (unsigned i = 0; i < count; i++)
        sum = sum * 0.9f - (values[i] <= 0 ? -values[i] : values[i] / (i + 1));
    return sum;
}

int order(double a, double b) { return (a < b) + 2 * (a >= b) + 4 * (a != b); }

int main(void) {
    double side = root(7.3);
    printf("%a %a %d\n", side, blend(weights, 4), (int)(side * -100));
    printf("%d %d %d\n", order(side, 3), order(side, side), order(zero / zero, 1));
    return 0;
}
