/* The library beyond programs/c-library.c. What glibc does under qemu-ppc is the reference. */
#include <assert.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <wchar.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define EACH(index, array) for (size_t index = 0; index < COUNT(array); index++)

static void formats(void) {
    static const char *const flags[] = {"", "-", "+", " 0", "#", "#0+"}, *const sizes[] = {"", "12", ".0", "9.3", ".17"};
    static const double reals[] = {0, -0.0, 1, 0.5, 2.5, -1.0 / 3, 99999.95, 1e-5, 123456789, DBL_MAX, 5e-324, 0x1.fffp0, INFINITY, NAN};
    static const int integers[] = {0, 1, -8, 255, INT32_MIN};
    char format[20];
    EACH(flag, flags) EACH(size, sizes) {
        for (const char *letter = "diuoxXaAeEfFgG"; *letter; letter++) {
            sprintf(format, "[%%%s%s%c]", flags[flag], sizes[size], *letter);
            if (strchr("diuoxX", *letter)) EACH(i, integers) printf(format, integers[i]);
            else EACH(i, reals) printf(format, reals[i]);
            putchar('\n');
        }
    }
    printf("%ls|%3lc|%.2ls|%.*s|%d\n", L"wide", L'w', L"abc", 1 << 30, "all", snprintf(NULL, 0, "%.2000f", 0.1));
}

static int through_list(const char *text, const char *format, ...) {
    va_list list;
    va_start(list, format);
    return vsscanf(text, format, list);
}

static void scans(void) {
    static const char *const texts[] = {"", "  ", "12 ab", "-0x1f,7", "017 z]", "+", "x", "1.5e3q", "99999999999 a", "inf nan", "0x1.8p1", "% 5"};
    EACH(i, texts) {
        int number = -7, used = -1;
        short narrow = -7;
        long long wide = -7;
        float single = -7;
        double real = -7;
        char word[16] = "none", letters[3] = "..";
        int count = sscanf(texts[i], "%i%n %15s", &number, &used, word);
        printf("%d %d %d %s |", count, number, used, word);
        count = sscanf(texts[i], "%2hd%llx", &narrow, &wide);
        printf("%d %d %lld |", count, narrow, wide);
        count = through_list(texts[i], "%lf%f", &real, &single);
        printf("%d %g %g |", count, real, single);
        count = sscanf(texts[i], "%2c%*[ ,]%15[^]0-9]", letters, word);
        printf("%d %s %s |", count, letters, word);
        count = sscanf(texts[i], "%% %o", &number);
        printf("%d %d\n", count, number);
    }
    int left, right;
    while (scanf("%d +%d", &left, &right) == 2) printf("%d\n", left + right);
    printf("%c\n", getchar());
}

static void conversions(void) {
    static const char *const texts[] = {
        "", "-", "0x", "0x.p1", "1e", "1e+", ".5", "5.", ".", " -0", "1e400", "1e-400", "0x1p-1074", "0x1.8p-1074", "0x1p-1075",
        "0X1.fffffffffffff8P0", "0x123456789abcdef01234", "1.00000005960464477539062501", "INFINITY", "infinit", "nan(a_1)", "nan(",
        "4294967296", "-4294967295", "-2147483649", "18446744073709551616", "zz", "0b1"};
    EACH(i, texts) {
        char *ends[4];
        double real = strtod(texts[i], &ends[0]);
        float single = strtof(texts[i], &ends[1]);
        errno = 0;
        unsigned long word = strtoul(texts[i], &ends[2], 0);
        int failure = errno;
        intmax_t wide = strtoimax(texts[i], &ends[3], 36);
        printf("%a %a %lu %d %jd %d", real, single, word, failure, wide, atoi(texts[i]));
        EACH(end, ends) printf(" %td", ends[end] - texts[i]);
        putchar('\n');
    }
    printf("%d", rand());
    for (unsigned seed = 0; seed < 4; seed++) {
        srand(seed * 1400000000);
        printf(" %d", rand());
    }
    putchar('\n');
}

static void mathematics(void) {
    static double (*const unary[])(double) = {acos, asin, atan, cos, sin, tan, acosh, asinh, atanh, cosh, sinh, tanh, exp, exp2, expm1,
        log, log2, log10, log1p, logb, sqrt, cbrt, erf, erfc, lgamma, tgamma, ceil, floor, trunc, round, rint, nearbyint};
    static double (*const binary[])(double, double) = {atan2, hypot, pow, fmod, remainder, nextafter, copysign, fdim, fmax, fmin};
    static const double reals[] = {0.3, -2.5, 7};
    EACH(i, reals) {
        double x = reals[i], whole;
        int exponent, quotient;
        EACH(f, unary) {
            errno = 0;
            double result = unary[f](x);
            printf("%.12g %d ", isnan(result) ? -1 : result, errno);
        }
        EACH(f, binary) printf("%.12g ", binary[f](x, 2));
        double fraction = frexp(x, &exponent), part = modf(x, &whole), rest = remquo(x, 2, &quotient);
        printf("%g %d %g %g %g %d ", fraction, exponent, part, whole, rest, quotient);
        printf("%ld %lld %d %.5g %g %g\n", lround(x), llrint(x), ilogb(x), expf(x), fma(x, x, 1), ldexpf(x, 200));
    }
}

static void files(void) {
    char line[8];
    fpos_t mark;
    FILE *missing = fopen("missing/file", "r");
    printf("%d %s\n", missing == NULL, strerror(errno));
    FILE *file = fopen("old.txt", "w+");
    fprintf(file, "first\nsecond line\n%d", 42);
    printf("%ld\n", ftell(file));
    rewind(file);
    fgetpos(file, &mark);
    while (fgets(line, sizeof line, file)) printf("<%s>", line);
    printf("%d %d\n", feof(file), ferror(file));
    fsetpos(file, &mark);
    ungetc(fgetc(file) + 1, file);
    printf("%ld ", ftell(file));
    printf("%c ", fgetc(file));
    fseek(file, 1, SEEK_CUR);
    fputs("RS", file);
    fclose(file);
    rename("old.txt", "new.txt");
    fputc('!', file = fopen("new.txt", "a"));
    printf("%d ", fgetc(file));
    printf("%d ", ferror(file));
    file = freopen("new.txt", "rb", file);
    printf("%zu %.6s ", fread(line, 3, 2, file), line);
    int number = 0;
    fseek(file, -3, SEEK_END);
    int count = fscanf(file, "%d%1s", &number, line);
    printf("%d %d %s %d ", count, number, line, fputc('x', file));
    fclose(file);
    printf("%d ", remove("new.txt"));
    printf("%d\n", remove("new.txt"));
    file = tmpfile();
    for (int i = 0; i < 3000; i++) fwrite(&i, sizeof i, 1, file);
    fseek(file, 4 * 2500, SEEK_SET);
    fread(&number, sizeof number, 1, file);
    printf("%d\n", number);
}

static void tokens(void) {
    char text[] = ",a,,bc;d;", again[] = "x y", *rest;
    for (char *token = strtok(text, ",;"); token; token = strtok(NULL, ",;")) printf("<%s>", token);
    puts(strtok_r(again, " ", &rest));
    printf("%s %d %d %zu %s\n", strtok_r(NULL, " ", &rest), strcasecmp("aB", "Ab"), strncasecmp("ab", "AC", 2) < 0, wcslen(L"four"),
           strndup("abcdef", 3));
    printf("%d %d\n", malloc(-1) == NULL, getenv("NO SUCH VARIABLE") == NULL);
}

/* Reading the rest of the text at each step would take many minutes. */
static void long_text(void) {
    enum { SIZE = 1 << 21 };
    char *text = malloc(SIZE + 1), *at = text;
    long sum = 0;
    for (int filled = 8; memcpy(text, "12 ab,3\n", 8), filled < SIZE; filled *= 2) memcpy(text + filled, text, filled);
    text[SIZE] = 0;
    for (int i = 0; i < 5000; i++) {
        sum += strtol(at, &at, 10) + strspn(at, " a") + strcspn(at, ",");
        sum += strtod(strchr(strpbrk(strstr(at, "ab"), "b3"), ',') + 1, &at);
    }
    for (at = strtok(at, "\n "); at < text + 80000; at = strtok(NULL, "\n ")) sum += *at;
    printf("%ld %d %d %d %d\n", sum, !strstr("aab", "ac"), *strstr("aab", ""), !strpbrk("a", ""), *strrchr("ab", 0));
    free(text);
}

static void corners(void) {
    int number = 0;
    double real;
    printf("%d %d ", sscanf("infi", "%lf", &real), sscanf("12", "%0d", &number));
    printf("%d %d %d\n", number, !fopen("input", "z+"), freopen(NULL, "rb", stdin) == stdin);
    /* This is `signal` with -std=c99. */
    __sysv_signal(SIGUSR2, srand);
    raise(SIGUSR2);
    printf("%d %d %d\n", signal(SIGUSR2, SIG_IGN) == SIG_DFL, signal(SIGKILL, SIG_IGN) == SIG_ERR, signal(65, SIG_IGN) == SIG_ERR);
}

static jmp_buf escape;
static int comparisons;
static int by_tens(const void *left, const void *right) {
    if (++comparisons == 100) longjmp(escape, 0);
    return *(const int *)left / 10 - *(const int *)right / 10;
}
static void goodbye(void) { puts("goodbye"); }
static void on_signal(int number) { printf("signal %d\n", number); }

static void control(void) {
    static int numbers[] = {52, 11, 37, 14, 90, 31, 10}, key = 55;
    qsort(numbers, COUNT(numbers), sizeof *numbers, by_tens);
    EACH(i, numbers) printf("%d ", numbers[i]);
    printf("%d\n", *(int *)bsearch(&key, numbers, COUNT(numbers), sizeof *numbers, by_tens));
    if (setjmp(escape) != 1)
        for (;;) qsort(numbers, COUNT(numbers), sizeof *numbers, by_tens);
    assert(comparisons == 100);
    signal(SIGUSR1, on_signal);
    raise(SIGUSR1);
    atexit(goodbye);
}

int main(void) {
    formats();
    scans();
    conversions();
    mathematics();
    files();
    tokens();
    long_text();
    control();
    corners();
    return 3;
}
