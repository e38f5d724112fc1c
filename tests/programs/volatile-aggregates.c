/* Objects with volatile parts can be copied, passed and initialised, also beside bit-fields. */
#include <stdio.h>
#define SHOW(value) printf("%s: %lld\n", #value, (long long)(value))
struct device { int plain; volatile short status[3]; union { volatile int word; char c; } u; volatile unsigned ready : 1; };
struct mixed { volatile char flag; int count : 12; char tail; int far : 30; };
union view { double d; char bytes[8]; };
static struct device port = { 1, { 2, 3, 4 }, { 5 }, 1 }, ports[2];
static volatile struct device whole;
static volatile union view shared = { 1.5 };
static struct mixed mixed = { 7, -5, 9, 1000 };
static int *volatile moving = &port.plain;
static int sum(struct device d) { return d.plain + d.status[2] + d.u.word + d.ready; }
static struct device fetch(void) { return whole; }
static int twice(volatile int n) { return n + n; }
int main(void) {
    whole = port;
    whole.status[2] += 10;
    ports[1] = fetch();
    SHOW(sum(ports[1]));
    union view copy = shared;
    SHOW(copy.d * 2);
    mixed.count -= mixed.flag++;
    SHOW(mixed.count * 100 + mixed.flag + mixed.tail + mixed.far + sizeof mixed);
    volatile struct device local = { .status[1] = 6 };
    SHOW(sum(local) + local.status[1]);
    (void)whole;
    SHOW(*moving + twice(4));
    return 0;
}
