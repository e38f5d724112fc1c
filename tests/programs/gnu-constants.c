/* What gcc takes as constant beyond ISO C. */
int printf(const char *, ...);

int x, row[4];
struct point { short x, y; };
const struct shape {
    char name[6];
    struct point corners[3];
    union { int i; double d; };
    int *target;
} shapes[2] = { [1] = { "ab", { { 1, 2 }, { -3, 4 } }, .d = 2.5, row + 1 } };
const struct tail { int n; char rest[]; } tailed = { 7, "long enough" };

int letters[] = { "abc"[1], "abc"[3], (signed char)"\377"[0], 2 * "abc"[2] };
int tests[] = { &x != 0, 0 == row, !&x, &x && "a", printf ? 5 : 6, &row[1] == row + 1, row < row + 2 };
int parts[] = { shapes[1].name[1], shapes[1].corners[1].x, shapes[1].d * 2, shapes[1].target - row,
                shapes[1].corners[shapes[1].corners[0].x].y };
int *pointer = shapes[1].target + 1;
enum { SPAN = (&row[3] - row) * 2, BACK = row - &row[2] };

#define SHOW(array) \
    for (unsigned i = 0; i < sizeof array / sizeof *array; i++) printf(" %d", array[i]); \
    printf("\n")

int main(void) {
    static struct point corner = shapes[1].corners[1];
    static struct tail head = tailed;
#ifdef __VOUCH__ /* gcc reads these only at run time. */
    static
#endif
    int others[] = { *"z", L"x\u20ac"[1], shapes[1].name[5], shapes[1].corners[2].y, shapes[0].i,
                     !shapes[0].target };
    SHOW(letters);
    SHOW(others);
    SHOW(tests);
    SHOW(parts);
    printf("%d %d %d %d %d %d\n", pointer == row + 2, SPAN, BACK, corner.x, corner.y, head.n);
}
