/* Empty statements after a value, a tag as a member, and quiet comparisons of mixed types. */
int printf(const char *, ...);

struct s { int a[3]; };

int main(void) {
    printf("%d %d\n", ({ 1;; }), ({ int n = 2; goto last; n = 3; last: n;;; }));
    printf("%d %d\n", __builtin_types_compatible_p(typeof(({ 1; {} })), void),
           __builtin_types_compatible_p(typeof(({ 1; int n; ; })), void));

    struct outer { struct s; int b; };
    printf("%d\n", (int)sizeof(struct s));
    {
        struct s;
        struct s *inner;
        struct s { char c; };
        printf("%d\n", (int)sizeof *inner);
    }

    volatile int odd = 16777217;
    printf("%d %d %d\n", __builtin_isgreater(odd, 16777216.f), __builtin_isgreater(odd, 16777216.),
           __builtin_islessgreater(16777216.f, odd));
}
