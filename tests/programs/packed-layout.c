/* The packed and aligned attributes and #pragma pack lay out as gcc does, and misaligned members work. */
#include <stddef.h>
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
#define LAYOUT(type, member) \
    printf("%s: %zu %zu %zu\n", #type, sizeof(type), _Alignof(type), offsetof(type, member))
struct __attribute__((packed)) before { char c; int i; double d; short list[2]; };
typedef struct { char c; long long q; } __attribute__((packed, aligned(2))) after;
struct one_member { char c; int i __attribute__((packed)); short s; };
struct raised { char c; int i __attribute__((aligned(16))); char __attribute__((aligned)) last; };
struct __attribute__((packed)) bits { char c; unsigned a : 13, b : 27; int : 0; char end; };
struct nested { char c; struct __attribute__((packed)) { char d; struct { int n : 9; int m; } in; } out; };
#pragma pack(push, 2)
struct two { char c; int i; int a : 20, b : 20; char end; };
#pragma pack(push, inner, 1)
union one { char c; int i; };
#pragma pack(pop, inner)
struct two_again { char c; double d; };
#pragma pack(pop)
struct natural { char c; double d; };
typedef int loose __attribute__((aligned(1)));
struct with_loose { char c; loose i; };
enum __attribute__((packed)) tiny { LOW = -1, HIGH = 100 };
typedef unsigned byte_mode __attribute__((__mode__(__QI__)));
static int target = 42;
static struct __attribute__((packed)) { char c; int *address; } odd = { 1, &target };
static struct bits fixed = { 1, 0x1abc, 0x4000001, 9 };
int main(void) {
    LAYOUT(struct before, d);
    LAYOUT(after, q);
    LAYOUT(struct one_member, s);
    LAYOUT(struct raised, last);
    LAYOUT(struct bits, end);
    LAYOUT(struct nested, out.in.m);
    LAYOUT(struct two, end);
    LAYOUT(union one, i);
    LAYOUT(struct two_again, d);
    LAYOUT(struct natural, d);
    LAYOUT(struct with_loose, i);
    SHOW(sizeof(enum tiny) + sizeof(byte_mode));
    struct before row[2] = { { 1, 2, 3.5, { 4, 5 } } };
    row[1] = row[0];
    row[1].list[row[1].c] += row[1].i++;
    SHOW(row[1].list[1] * row[1].d * row[1].i);
    struct nested deep = { 1, { 2, { -200, 77 } } };
    SHOW(deep.out.in.n + deep.out.in.m);
    char buffer[8] = { 0 };
    *(loose *)(buffer + 1) = 0x01020304;
    SHOW(buffer[4]);
    SHOW(*odd.address);
    fixed.a += 0x1000;
    SHOW(fixed.a + fixed.b + fixed.end);
    return 0;
}
