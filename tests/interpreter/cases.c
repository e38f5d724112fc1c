/* Each function that starts a line with `void` is a run of its own, in both interpreters. It must
   go wrong at the line with a `wrong:` comment, with that message; without one it must end. */
#include <limits.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int sink, zero, other[2];
static const int constant = 1;
static volatile int sensor;
static struct pair { int first; char tag; int *link; } pairs[2];
static struct flags { unsigned low : 3, high : 5; int sign : 9; } flags;
static int twice(int n) { return 2 * n; }
static int silent(void) {}
static float keep(float x) { return x; }
static int *dangling(void) { int local = 1; int *volatile p = &local; return p; }
static int first_vararg(int n, ...) {
    va_list list;
    va_start(list, n);
    return va_arg(list, int);
}
static void copy_bytes(void *to, const void *from, int count) {
    while (count--) ((char *)to)[count] = ((const char *)from)[count];
}

/* Bounds and lifetime */
void read_past_end(void) {
    int a[4] = {0};
    sink = a[4 + zero]; // wrong: out of bounds: 4-byte read at byte 16 of 'a' in 'read_past_end', which has 16 bytes
}
void write_before_start(void) {
    other[zero - 1] = 1; // wrong: out of bounds: 4-byte write at byte -4 of 'other', which has 8 bytes
}
void overflow_in_library(void) {
    char small[3], text[] = "abc";
    strcpy(small, text); // wrong: out of bounds: 4-byte write at byte 0 of 'small' in 'overflow_in_library', which has 3 bytes, in a call of 'strcpy'
}
void unterminated_string(void) {
    char two[2] = "ab";
    sink = strlen(two); // wrong: out of bounds: 1-byte read at byte 2 of 'two' in 'unterminated_string'
}
void use_after_free(void) {
    int *p = calloc(1, 4);
    free(p);
    sink = *p; // wrong: use after free: 4-byte read at byte 0 of the allocation at cases.c:
}
void use_after_realloc(void) {
    char *p = calloc(1, 4), *q = realloc(p, 8);
    *p = *q; // wrong: use after free: 1-byte write at byte 0 of the allocation at cases.c:
}
void use_after_return(void) {
    sink = *dangling(); // wrong: use after return: 4-byte read at byte 0 of 'local' in 'dangling'
}
void use_long_after_return(void) {
    int *kept[1] = {dangling()};
    for (int i = 0; i < 1500; i++) dangling();
    sink = *kept[0]; // wrong: use after return: 4-byte read at byte 0 of 'local' in 'dangling'
}
void use_long_after_return_from_a_variable(void) {
    int *kept = dangling();
    for (int i = 0; i < 1500; i++) free(malloc(1));
    sink = *kept; // wrong: use after return: 4-byte read at byte 0 of 'local' in 'dangling'
}
void use_long_after_return_from_bytes(void) {
    union { int *pointer; short halves[2]; } room = {malloc(4)};
    short high = room.halves[0], low = room.halves[1];
    free(room.pointer);
    memset(&room, 0, sizeof room);
    for (int i = 0; i < 1500; i++) dangling();
    room.halves[0] = high, room.halves[1] = low;
    sink = *room.pointer; // wrong: use after free: 4-byte read at byte 0 of the allocation at
}
void double_free(void) {
    char *p = malloc(1);
    free(p);
    free(p); // wrong: double free: the allocation at cases.c:
}
void free_of_static(void) {
    free(other + zero); // wrong: bad free: a pointer to 'other' is not the start of an allocation
}
void free_of_interior(void) {
    free((char *)malloc(8) + 1); // wrong: bad free: a pointer to byte 1 of the allocation at
}
void overlapping_memcpy(void) {
    memcpy(other, (char *)other + 1, 4 + zero); // wrong: overlapping copy: 4 bytes from byte 1 to byte 0 of 'other'
}
void variable_outlives_its_block(void) {
    int *p;
    { int inner = 3; p = &inner; }
    printf("%d\n", *p);
}

/* Addresses and rights */
void null_read(void) {
    sink = pairs[0].link[1]; // wrong: null access: 4-byte read at address 4
}
void null_call(void) {
    ((void (*)(void))pairs[0].link)(); // wrong: null access: a call through a null pointer
}
void numeric_address(void) {
    *(volatile char *)(0x80000000 + zero) = 1; // wrong: no such object: 1-byte write at address 0x80000000
}
void call_of_data(void) {
    ((void (*)(void))(other + zero))(); // wrong: no such function: a call through a pointer to 'other'
}
void misaligned_offset(void) {
    sink = *(int *)((char *)other + 2); // wrong: misaligned access: 4-byte read at byte 2 of 'other', which is aligned to 4
}
void misaligned_object(void) {
    *(long long *)other = 1; // wrong: misaligned access: 8-byte write at byte 0 of 'other', which is aligned to 4
}
void packed_members_are_not_misaligned(void) {
    struct __attribute__((packed)) { char c; int n; int *p; } s = {1, 2, other};
    printf("%d %d\n", s.n, *s.p);
}
void stated_alignment_only_raises(void) {
    static _Alignas(1) char heap[64];
    printf("%d\n", (int)((uintptr_t)(heap + 3) % 8));
}
void write_to_constant(void) {
    *(int *)&constant = 2; // wrong: write to constant data: 4-byte write at byte 0 of 'constant'
}
void write_to_literal(void) {
    char *text = "text";
    text[1] = 'E'; // wrong: write to constant data: 1-byte write at byte 1 of a string literal
}
void plain_access_to_volatile(void) {
    sink = *(int *)&sensor; // wrong: plain access to volatile data: 4-byte read at byte 0 of 'sensor'
}

/* Uninitialised values */
void uninitialised_operand(void) {
    int n;
    sink = n + 1; // wrong: uninitialised value: '+' on an uninitialised value from 'n' in 'uninitialised_operand' and 1
}
void uninitialised_test(void) {
    int *p = malloc(4), copy = *p;
    if (copy) sink = 1; // wrong: uninitialised value: a test of an uninitialised value from the allocation at
}
void uninitialised_pointer(void) {
    int *p;
    *p = 1; // wrong: uninitialised value: 4-byte write through an uninitialised value from 'p'
}
void uninitialised_argument(void) {
    int n;
    printf("%d\n", n); // wrong: uninitialised value: an argument is an uninitialised value from 'n'
}
void uninitialised_bit_field(void) {
    struct flags local;
    local.low = 1;
    sink = -local.high; // wrong: uninitialised value: an operand is an uninitialised value from 'local'
}
void partly_initialised_word(void) {
    union { int whole; char part; } u;
    u.part = 1;
    switch (u.whole) { case 1: sink = 1; } // wrong: uninitialised value: a switch on a partly uninitialised value
}
void uninitialised_float_stored(void) {
    float x, room[1];
    room[0] = x; // wrong: uninitialised value: a float is stored, which is an uninitialised value from 'x'
}
void uninitialised_float_passed(void) {
    float x;
    keep(x); // wrong: uninitialised value: a float is passed, which is an uninitialised value from 'x'
}
void missing_result(void) {
    sink = silent() * 2; // wrong: uninitialised value: '*' on an uninitialised value from 'silent', which gave no result and 2
}
void missing_vararg(void) {
    sink = ~first_vararg(1); // wrong: uninitialised value: an operand is an uninitialised value from the variable arguments in 'first_vararg'
}
void one_bit_field_is_initialised(void) {
    struct flags local;
    local.high = 17;
    local.sign = -200;
    flags = local;
    printf("%d %d\n", flags.high, flags.sign);
}
void partly_initialised_struct_is_copied(void) {
    struct pair local, second;
    local.link = other;
    pairs[1] = local;
    copy_bytes(&second, &pairs[1], sizeof second);
    printf("%d\n", second.link == other);
}
void uninitialised_values_are_moved(void) {
    int n, a[2];
    float in_memory[2];
    double d;
    a[0] = n, a[1] = (char)a[0];
    in_memory[0] = keep(in_memory[1]);
    in_memory[1] = d;
    silent();
}

/* Arithmetic */
void division_by_zero(void) {
    sink = 7 / zero; // wrong: bad division: '/' on 7 and 0
}
void remainder_overflow(void) {
    sink = INT_MIN % (zero - 1); // wrong: bad division: '%' on -2147483648 and -1
}
void wide_division_overflow(void) {
    sink = LLONG_MIN / (zero - 1); // wrong: bad division: '/' on -9223372036854775808 and -1
}
void shift_too_far(void) {
    sink = 1 << (32 + zero); // wrong: bad shift: '<<' on 1 and 32
}
void shift_by_negative(void) {
    sink = 1LL >> (zero - 1); // wrong: bad shift: '>>' on 1 and -1
}
void float_too_large(void) {
    sink = 2147483648.0 + zero; // wrong: bad float conversion: 2147483648.0 does not fit a signed 32-bit integer
}
void float_below_unsigned(void) {
    sink = (unsigned char)(zero - 1.0f); // wrong: bad float conversion: -1.0 does not fit an unsigned 8-bit integer
}
void nan_to_integer(void) {
    sink = (long long)(0.0 / zero); // wrong: bad float conversion: NaN does not fit a signed 64-bit integer
}
void signed_overflow_wraps(void) {
    printf("%d %d %lld\n", INT_MAX + 1 + zero, -(INT_MIN + zero), (LLONG_MAX + zero) * 2);
}
void floats_at_their_edges(void) {
    union { unsigned bits; float real; } signalling = {0xff800001}, narrow;
    union { unsigned long long bits; double real; } wide;
    wide.real = signalling.real;
    narrow.real = 1 + signalling.real;
    printf("%llx %x %u %d\n", wide.bits, narrow.bits, (unsigned)(zero - 0.9), (int)(-2147483648.9 + zero));
    narrow.real = (float)(0x7fffff4000000001LL + zero);
    wide.real = 0.0 / zero;
    printf("%x %llx\n", narrow.bits, wide.bits);
}

/* Pointers */
void unrelated_order(void) {
    sink = &sink < other + zero; // wrong: unrelated pointers: '<' on a pointer to 'sink' and a pointer to 'other'
}
void unrelated_difference(void) {
    sink = other + 1 + zero - &sink; // wrong: unrelated pointers: '-' on a pointer to byte 4 of 'other' and a pointer to 'sink'
}
void equality_past_the_end(void) {
    sink = other + 2 + zero == &sink; // wrong: unrelated pointers: '==' on a pointer to byte 8 of 'other' and a pointer to 'sink'
}
void fractional_difference(void) {
    sink = (int *)((char *)other + 2 + zero) - other; // wrong: bad pointer difference: 2 bytes, between elements of 4
}
void hash_of_pointer(void) {
    sink = (uintptr_t)(other + zero) >> 4; // wrong: pointer used as a number: '>>' on a pointer to 'other' and 4
}
void byte_of_pointer(void) {
    int *p = other;
    sink = *(unsigned char *)&p + 1; // wrong: pointer used as a number: '+' on bytes of a pointer to 'other' and 1
}
void bytes_of_two_pointers(void) {
    int *p = other, *q = other + 1;
    copy_bytes(&p, &q, 2);
    sink = *p; // wrong: pointer used as a number: 4-byte read through bytes of a pointer to
}
void pointers_as_far_as_they_are_known(void) {
    char *p = malloc(40), odd[9];
    long long wide = (uintptr_t)p;
    uintptr_t rounded = ((uintptr_t)p + 9) & ~(uintptr_t)7;
    char *back;
    memcpy(odd + 1, &p, sizeof p);
    memmove(odd + 2, odd + 1, sizeof p);
    memcpy(&back, odd + 2, sizeof p);
    printf("%d %d %d %d\n", (int)((char *)rounded - back), (int)((uintptr_t)(p + 3) % 16), (char *)(uintptr_t)wide == p, p != (char *)-1);
    free(p);
    printf("%d %d\n", p != NULL, (void *)twice != (void *)keep);
}

/* Calls */
void argument_of_another_kind(void) {
    sink = ((int (*)(double))(twice + zero))(1); // wrong: call at the wrong type: argument 1 of 'twice' must be a 32-bit integer or pointer, and is a double
}
void missing_argument(void) {
    sink = ((int (*)(void))(twice + zero))(); // wrong: call at the wrong type: argument 1 of 'twice' must be a 32-bit integer or pointer, and is missing
}
void variadic_called_plainly(void) {
    sink = ((int (*)(int, int))(first_vararg + zero))(1, 2); // wrong: call at the wrong type: 'first_vararg' is variadic, and the call is not
}
void result_of_another_kind(void) {
    sink = ((double (*)(int))(twice + zero))(1); // wrong: uninitialised value: a conversion of an uninitialised value from a call at the wrong result type
}
void format_of_another_kind(void) {
    printf("%lld\n", 1); // wrong: call at the wrong type: argument 2 of 'printf' must be a 64-bit integer, and is a 32-bit integer or pointer
}
void further_arguments_do_no_harm(void) {
    printf("%d\n", ((int (*)(unsigned, double))(twice + zero))(4, 1.5));
}
