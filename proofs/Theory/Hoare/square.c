/* Exits with the square of argc, which it finds by adding up odd numbers. */
int main(int argc, char **argv) {
    unsigned sum = 0;
    for (unsigned i = 0; i < (unsigned)argc; i++)
        sum += 2 * i + 1;
    return sum;
}
