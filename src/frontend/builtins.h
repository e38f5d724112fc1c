/* The builtins that C itself can express. This text is read before every file.

   A function that is only declared here is the library function of the same name without
   `__builtin_`. `__builtin_NAME$PART` is a helper that the front end calls for `__builtin_NAME`. */

typedef struct __va_list_tag {
    unsigned char gpr, fpr;
    unsigned short reserved;
    char *overflow_arg_area;
    char *reg_save_area; /* r3 to r10, then f1 to f8 */
} __builtin_va_list[1];

/* Each gives the address of the next argument of its class. */
static __inline void *__builtin_va_arg$word(struct __va_list_tag *list) {
    unsigned used = list->gpr;
    if (used < 8) {
        list->gpr = used + 1;
        return list->reg_save_area + 4 * used;
    }
    char *next = list->overflow_arg_area;
    list->overflow_arg_area = next + 4;
    return next;
}
static __inline void *__builtin_va_arg$stacked(struct __va_list_tag *list) {
    char *next = list->overflow_arg_area;
    next += (unsigned)next & 4;
    list->overflow_arg_area = next + 8;
    return next;
}
static __inline void *__builtin_va_arg$pair(struct __va_list_tag *list) {
    unsigned used = (list->gpr + 1) & ~1;
    if (used < 8) {
        list->gpr = used + 2;
        return list->reg_save_area + 4 * used;
    }
    list->gpr = 8;
    return __builtin_va_arg$stacked(list);
}
static __inline void *__builtin_va_arg$double(struct __va_list_tag *list) {
    unsigned used = list->fpr;
    if (used < 8) {
        list->fpr = used + 1;
        return list->reg_save_area + 32 + 8 * used;
    }
    return __builtin_va_arg$stacked(list);
}

/* Bits */
static __inline unsigned short __builtin_bswap16(unsigned short x) { return x << 8 | x >> 8; }
static __inline unsigned __builtin_bswap32(unsigned x) {
    return x << 24 | (x & 0xff00) << 8 | (x >> 8 & 0xff00) | x >> 24;
}
static __inline unsigned long long __builtin_bswap64(unsigned long long x) {
    return (unsigned long long)__builtin_bswap32(x) << 32 | __builtin_bswap32(x >> 32);
}
static __inline int __builtin_clzll(unsigned long long x) {
    return x >> 32 ? __builtin_clz(x >> 32) : 32 + __builtin_clz(x);
}
static __inline int __builtin_ctz(unsigned x) { return 31 - __builtin_clz(x & -x); }
static __inline int __builtin_ctzll(unsigned long long x) {
    return (unsigned)x ? __builtin_ctz(x) : 32 + __builtin_ctz(x >> 32);
}
static __inline int __builtin_ffs(int x) { return 32 - __builtin_clz(x & -x); }
static __inline int __builtin_ffsll(long long x) { return x ? 1 + __builtin_ctzll(x) : 0; }
static __inline int __builtin_clrsb(int x) { return __builtin_clz(x ^ x >> 31) - 1; }
static __inline int __builtin_clrsbll(long long x) { return __builtin_clzll(x ^ x >> 63) - 1; }
static __inline int __builtin_popcount(unsigned x) {
    x -= x >> 1 & 0x55555555;
    x = (x & 0x33333333) + (x >> 2 & 0x33333333);
    return ((x + (x >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
}
static __inline int __builtin_popcountll(unsigned long long x) {
    return __builtin_popcount(x) + __builtin_popcount(x >> 32);
}
static __inline int __builtin_parity(unsigned x) { return __builtin_popcount(x) & 1; }
static __inline int __builtin_parityll(unsigned long long x) {
    return __builtin_parity(x ^ x >> 32);
}
static __inline int __builtin_ctzl(unsigned long x) { return __builtin_ctz(x); }
static __inline int __builtin_ffsl(long x) { return __builtin_ffs(x); }
static __inline int __builtin_clrsbl(long x) { return __builtin_clrsb(x); }
static __inline int __builtin_popcountl(unsigned long x) { return __builtin_popcount(x); }
static __inline int __builtin_parityl(unsigned long x) { return __builtin_parity(x); }

/* Whether `z` is not the exact result for `x` and `y`. Each comes after a 1 if it is negative. */
static __inline int __builtin_add_overflow$wide(int x_sign, unsigned long long x, int y_sign,
                                                unsigned long long y, int z_sign, unsigned long long z) {
    return x + y != z || x_sign + y_sign - (z < x) != z_sign;
}
static __inline int __builtin_sub_overflow$wide(int x_sign, unsigned long long x, int y_sign,
                                                unsigned long long y, int z_sign, unsigned long long z) {
    return __builtin_add_overflow$wide(z_sign, z, y_sign, y, x_sign, x);
}
static __inline int __builtin_mul_overflow$wide(int x_sign, unsigned long long x, int y_sign,
                                                unsigned long long y, int z_sign, unsigned long long z) {
    x = x_sign ? -x : x, y = y_sign ? -y : y, z = z_sign ? -z : z;
    return x * y != z || ((x | y) >> 32 && x && z / x != y) || (z && (x_sign ^ y_sign) != z_sign);
}

/* Classes of floats. A float keeps its class as a double, unless it is subnormal. */
static __inline int __builtin_isnan(double x) { return x != x; }
static __inline int __builtin_isfinite(double x) { return __builtin_fabs(x) < __builtin_inf(); }
static __inline int __builtin_isinf(double x) { return __builtin_fabs(x) == __builtin_inf(); }
static __inline int __builtin_isinf_sign(double x) {
    return (x == __builtin_inf()) - (x == -__builtin_inf());
}
static __inline int __builtin_signbit(double x) {
    union { double value; unsigned high; } parts = { x };
    return parts.high >> 31;
}
static __inline int __builtin_signbitf(float x) { return __builtin_signbit(x); }
static __inline int __builtin_isnormal$above(double x, double least) {
    return __builtin_fabs(x) >= least && __builtin_isfinite(x);
}
static __inline int __builtin_fpclassify$above(int nan, int infinite, int normal, int subnormal,
                                             int zero, double x, double least) {
    return x != x ? nan : __builtin_isinf(x) ? infinite : __builtin_fabs(x) >= least ? normal
         : x == 0 ? zero : subnormal;
}
static __inline int __builtin_isgreater(double x, double y) { return x > y; }
static __inline int __builtin_isgreaterequal(double x, double y) { return x >= y; }
static __inline int __builtin_isless(double x, double y) { return x < y; }
static __inline int __builtin_islessequal(double x, double y) { return x <= y; }
static __inline int __builtin_islessgreater(double x, double y) { return x < y || x > y; }
static __inline int __builtin_isunordered(double x, double y) { return x != x || y != y; }

/* Reaching this is undefined; an endless loop keeps it harmless. */
static __inline void __builtin_unreachable(void) { for (;;); }

/* The library */
_Noreturn void __builtin_abort(void);
_Noreturn void __builtin_trap(void) __asm__("abort");
_Noreturn void __builtin_exit(int);
void *__builtin_malloc(unsigned);
void *__builtin_calloc(unsigned, unsigned);
void *__builtin_realloc(void *, unsigned);
void __builtin_free(void *);
int __builtin_abs(int);
long __builtin_labs(long);
long long __builtin_llabs(long long);
void *__builtin_memcpy(void *, const void *, unsigned);
void *__builtin_memmove(void *, const void *, unsigned);
void *__builtin_memset(void *, int, unsigned);
int __builtin_memcmp(const void *, const void *, unsigned);
void *__builtin_memchr(const void *, int, unsigned);
unsigned __builtin_strlen(const char *);
int __builtin_strcmp(const char *, const char *);
int __builtin_strncmp(const char *, const char *, unsigned);
char *__builtin_strcpy(char *, const char *);
char *__builtin_strncpy(char *, const char *, unsigned);
char *__builtin_strcat(char *, const char *);
char *__builtin_strncat(char *, const char *, unsigned);
char *__builtin_strchr(const char *, int);
char *__builtin_strrchr(const char *, int);
char *__builtin_strstr(const char *, const char *);
char *__builtin_strpbrk(const char *, const char *);
char *__builtin_strdup(const char *);
unsigned __builtin_strspn(const char *, const char *);
unsigned __builtin_strcspn(const char *, const char *);
int __builtin_printf(const char *, ...);
int __builtin_sprintf(char *, const char *, ...);
int __builtin_snprintf(char *, unsigned, const char *, ...);
int __builtin_puts(const char *);
int __builtin_putchar(int);
double __builtin_fabs(double);
double __builtin_sqrt(double);
double __builtin_sin(double);
double __builtin_cos(double);
double __builtin_tan(double);
double __builtin_atan(double);
double __builtin_asin(double);
double __builtin_acos(double);
double __builtin_atan2(double, double);
double __builtin_sinh(double);
double __builtin_cosh(double);
double __builtin_tanh(double);
double __builtin_frexp(double, int *);
double __builtin_ldexp(double, int);
double __builtin_modf(double, double *);
double __builtin_log10(double);
double __builtin_exp(double);
double __builtin_log(double);
double __builtin_floor(double);
double __builtin_ceil(double);
double __builtin_trunc(double);
double __builtin_round(double);
double __builtin_pow(double, double);
double __builtin_fmod(double, double);
double __builtin_fmin(double, double);
double __builtin_fmax(double, double);
double __builtin_copysign(double, double);
float __builtin_fabsf(float);
float __builtin_sqrtf(float);
float __builtin_copysignf(float, float);
