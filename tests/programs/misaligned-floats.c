/* Every way in which a float reaches an address that is no multiple of four. */
#include <stdio.h>
#include <string.h>

#define KEEP __attribute__((noinline))

struct pair { float single; double wide; };
struct __attribute__((packed)) message { char tag; float single; double wide; struct pair pair; unsigned bits; };

KEEP double add(const struct message *message) { return message->single + message->wide; }

KEEP double update(struct message *message, float single) {
    message->single = single * single;
    double old = (message->wide += single);
    return old + (message->wide *= single);
}

KEEP double observe(volatile struct message *message, float single) {
    double old = message->wide;
    message->wide = message->single;
    message->single = single + single;
    return old;
}

KEEP void swap(struct message *message) {
    struct pair pair = message->pair;
    message->pair = (struct pair){pair.wide, pair.single};
}

KEEP float pun(const struct message *message) {
    union { unsigned bits; float single; } word = {message->bits};
    return word.single;
}

KEEP double decode(const char *bytes) {
    float single;
    double wide;
    memcpy(&single, bytes + 1, sizeof single);
    memcpy(&wide, bytes + 5, sizeof wide);
    return single - wide;
}

KEEP void encode(char *bytes, float single, double wide) {
    single += single;
    wide += wide;
    memcpy(bytes + 1, &single, sizeof single);
    memcpy(bytes + 5, &wide, sizeof wide);
}

KEEP int is_positive(const struct message *message) { return message && message->wide > message->pair.wide; }

int main(void) {
    struct message message = {1, 1.5, 2.25, {3.5, 4.75}, 0x40200000};
    printf("%g\n", add(&message));
    printf("%g\n", observe(&message, 3));
    printf("%g\n", update(&message, 0.5));
    swap(&message);
    printf("%g %g %g %g\n", message.single, message.wide, message.pair.single, message.pair.wide);
    encode((char *)&message, 7, 11);
    printf("%g %g %d %d\n", decode((char *)&message), pun(&message), is_positive(0), is_positive(&message));
}
