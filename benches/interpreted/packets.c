/* Bit-fields, volatile accesses and the library's string functions, as in a driver with a log. */
#include <stdio.h>
#include <string.h>

struct header { unsigned version : 4, length : 12, urgent : 1; int offset : 15; };
static volatile unsigned port;

int main(void) {
    struct header queue[64] = {0};
    char line[40];
    unsigned letters = 0;
    for (unsigned tick = 0; tick < 3000000; tick++) {
        struct header *slot = &queue[tick % 64];
        slot->version++;
        slot->length = port + slot->offset;
        slot->urgent = slot->length > 2000;
        slot->offset -= slot->urgent ? 3 : -5;
        port += slot->length ^ slot->version;
        if (tick % 32 == 0) {
            snprintf(line, sizeof line, "%u: %d", tick, slot->offset);
            letters += strlen(strchr(line, ':'));
        }
    }
    printf("%u %u\n", port, letters);
    return 0;
}
