/* Where an attribute stands decides what it belongs to, and a type obeys only one alignment. */
#include <stdint.h>
#include <stdio.h>
#define ALIGNED(n) __attribute__((aligned(n)))
#define PACKED __attribute__((packed))
#define BYTE __attribute__((mode(QI)))
#define MEMBER(...) printf("%s: %u\n", #__VA_ARGS__, sizeof(struct { char c; __VA_ARGS__; }))
#define ALIGNMENT(type) printf("%s: %u\n", #type, __alignof__(type))

struct word { int a; };
enum colour { RED };
struct ALIGNED(16) last_request { int a; } ALIGNED(8);
typedef int last_of_a_run ALIGNED(16) ALIGNED(4);
typedef int ALIGNED(8) first_run ALIGNED(16);
typedef int *ALIGNED(8) const ALIGNED(16) first_after_star;
typedef int raised;
typedef int raised ALIGNED(16);
typedef int not_lowered;
typedef int not_lowered ALIGNED(1);
int greatest_request ALIGNED(16) ALIGNED(4);

typedef int page[4] ALIGNED(4096);
extern int declared_plain[];
char neighbour = 1;
page declared_plain = { 1 };

long long widen(int __attribute__((mode(DI))));
long long widen(long long x) { return x; }

int main(void) {
    MEMBER(int ALIGNED(16) *p);
    MEMBER(int *ALIGNED(16) p);
    MEMBER(int *ALIGNED(16) *p);
    MEMBER(int *ALIGNED(1) p);
    MEMBER(int *ALIGNED(2) p[2]);
    MEMBER(int *ALIGNED(16) p PACKED);
    MEMBER(int *PACKED p);
    MEMBER(int (ALIGNED(16) *p));
    MEMBER(int (*ALIGNED(16) p)(void));
    MEMBER(int (ALIGNED(1) x));
    MEMBER(int (PACKED x));
    MEMBER(int (BYTE x[2]));
    MEMBER(int x : 3 BYTE);
    MEMBER(struct PACKED word w);
    MEMBER(struct ALIGNED(16) word w);
    MEMBER(struct word ALIGNED(16) w);
    MEMBER(enum PACKED colour e);
    MEMBER(ALIGNED(8) struct { int a; });
    MEMBER(PACKED struct { int a; });
    MEMBER(_Alignas(8) struct { int a; });
    MEMBER(struct { int a; } ALIGNED(8));
    ALIGNMENT(struct last_request);
    ALIGNMENT(last_of_a_run);
    ALIGNMENT(first_run);
    ALIGNMENT(first_after_star);
    ALIGNMENT(raised);
    ALIGNMENT(not_lowered);
    ALIGNMENT(greatest_request);
    ALIGNMENT(declared_plain);
    ALIGNMENT(widen);
    volatile uintptr_t address = (uintptr_t)declared_plain;
    printf("%u %lld\n", address % 4096, widen(neighbour));
}
