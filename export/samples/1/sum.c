int putchar(int character);

int main(void) {
    int sum = 0;
    for (int i = 1; i <= 10; i++)
        sum += i;
    putchar(sum);
    return sum;
}
