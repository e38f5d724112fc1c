/* The parts of the C library that the interpreters provide themselves. */
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void through_va_list(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stdout, format, arguments);
    va_end(arguments);
}

static void formats(void) {
    char text[8];
    int count;
    printf("[%d] [%5d] [%-5d] [%05d] [%+d] [% d] [%.0d] [%.3d] [%08.3d] [%*d] [%.*d]\n", 0, -42, 42, -42, 7, 7,
           0, -7, 7, -4, 1, -1, 0);
    printf("[%u] [%o] [%#o] [%#o] [%#.3o] [%x] [%#x] [%#010X] [%#x]\n", -1u, 8u, 8u, 0u, 8u, 255u, 255u, 255u, 0u);
    printf("[%hhd] [%hhu] [%hd] [%lld] [%llx] [%jd] [%zu]\n", 200, 300, 40000, -9223372036854775807LL - 1, -1ULL,
           (intmax_t)-5, sizeof text);
    printf("[%c] [%3c] [%s] [%6s] [%-6.2s] [%.0s] [%p] [%%]%n\n", 'a', 'b', "", "abc", "abc", "abc", (void *)0, &count);
    printf("%d [%f] [%.0f] [%+10.2e] [%g] [%#G] [%a] [%-6f] [%08.2f]\n", count, 1.5, 2.5, 12345.678, 1e-5, 1e20, 0.75,
           (double)INFINITY, -3.14159);
    count = snprintf(text, sizeof text, "%s-%d", "abcdef", 12);
    printf("%d %s %d\n", count, text, snprintf(NULL, 0, "%5d", 1));
    through_va_list("%d %lld %d %lld %lld %d %s %g %g %g %g %g %g %g %g %g %d\n", 1, 2LL, 3, 4LL, 5LL, 6, "7", 1., 2., 3.,
                    4., 5., 6., 7., 8., 9., 10);
}

static void strings(void) {
    char text[16], *path = "a/bc/def";
    strncpy(text, "ab", sizeof text);
    strncat(strcat(text, "cd"), "efgh", 2);
    memmove(text + 1, text, 3);
    printf("%s %d %zu\n", text, text[15], strlen(text));
    printf("%d %d %d %d\n", strcmp("ab", "abc") < 0, strcmp("\xff", "a") > 0, strncmp("abx", "aby", 2),
           memcmp("a\0b", "a\0c", 3) < 0);
    printf("%s %s %td %s %s %d\n", strchr(path, '/'), strrchr(path, '/'), strchr(path, 0) - path, strstr(path, "c/"),
           strpbrk(path, "ec"), strstr(path, "x") == NULL);
    printf("%zu %zu %s %d\n", strspn(path, "/ab"), strcspn(path, "d"), (char *)memchr(path, 'b', 8),
           memchr(path, 'f', 7) == NULL);
    int letters = 0, marks = 0, spaces = 0, hexadecimal = 0;
    for (int c = EOF; c < 256; c++) {
        letters += !!isalpha(c);
        marks += !!ispunct(c);
        spaces += !!(isspace)(c);
        hexadecimal += !!isxdigit(c);
    }
    printf("%d %d %d %d %c%c%c\n", letters, marks, spaces, hexadecimal, toupper('q'), tolower('Q'), toupper('1'));
}

static void numbers(void) {
    char *rest;
    long small = strtol("  -0x1Fg", &rest, 0);
    printf("%ld %s %ld %lu %d\n", small, rest, strtol("0755", NULL, 0), strtoul("-1", NULL, 10), atoi("+12x"));
    errno = 0;
    long long clamped = strtoll("-99999999999999999999", NULL, 10);
    printf("%lld %d\n", clamped, errno == ERANGE);
    double real = strtod(" 1.5e2e", &rest);
    printf("%g %s %g\n", real, rest, atof("none"));
    div_t narrow = div(-7, 2);
    lldiv_t wide = lldiv(10000000000LL, -3);
    printf("%d %d %lld %lld\n", narrow.quot, narrow.rem, wide.quot, wide.rem);
    volatile double two = 2;
    printf("%.6f %g %g %g %g %.4f\n", sqrt(two), pow(two, 10), floor(-two / 4), fmod(7, two), ldexp(two, -3),
           sqrtf((float)two));
}

static void heap(void) {
    int *items = calloc(2, sizeof *items);
    items[1] = 5;
    items = realloc(items, 100 * sizeof *items);
    char *copy = strdup("copy"), *line = aligned_alloc(64, 64);
    printf("%d %d %s %d\n", items[0], items[1], copy, (int)((uintptr_t)line % 64));
    free(items);
    free(copy);
    free(line);
    free(NULL);
}

int main(void) {
    formats();
    strings();
    numbers();
    heap();
    fputs("fputs ", stdout);
    fwrite("fwrite ", 1, 7, stdout);
    putc('!', stdout);
    puts("");
    exit(0);
}
