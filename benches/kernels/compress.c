/* A sliding-window compressor with a hash table, and its decompressor. */
#include "random.h"

enum { LENGTH = 8192, SHORTEST = 3, LONGEST = 130, BUCKETS = 1024 };

static uint8_t text[LENGTH], packed[2 * LENGTH], restored[LENGTH];
static uint16_t last_seen[BUCKETS];

static unsigned hash(const uint8_t *bytes) {
    return (bytes[0] << 16 | bytes[1] << 8 | bytes[2]) * 2654435761u >> 22;
}

static int pack(uint8_t *to, const uint8_t *from, int length) {
    uint8_t *out = to;
    for (int at = 0; at < length;) {
        int match = 0, earlier = 0;
        if (at + SHORTEST <= length) {
            uint16_t *bucket = &last_seen[hash(from + at)];
            earlier = *bucket;
            *bucket = (uint16_t)at;
            while (earlier < at && match < LONGEST && at + match < length &&
                   from[earlier + match] == from[at + match])
                match++;
        }
        if (match < SHORTEST) {
            *out++ = from[at++];
            continue;
        }
        *out++ = (uint8_t)(0x80 | (match - SHORTEST));
        *out++ = (uint8_t)((at - earlier) >> 8);
        *out++ = (uint8_t)(at - earlier);
        at += match;
    }
    return (int)(out - to);
}

static void unpack(uint8_t *to, const uint8_t *from, const uint8_t *end) {
    while (from < end) {
        unsigned code = *from++;
        if (code < 0x80) {
            *to++ = (uint8_t)code;
            continue;
        }
        const uint8_t *earlier = to - (from[0] << 8 | from[1]);
        from += 2;
        for (unsigned count = (code & 0x7f) + SHORTEST; count; count--)
            *to++ = *earlier++;
    }
}

int main(void) {
    static const char *const words[] = {"valve ", "open ", "closed ", "pressure ", "= ", "17", "\n"};
    uint32_t state = random_seed;
    int total = 0;
    for (int round = 0; round < 8; round++) {
        for (int at = 0; at < LENGTH;)
            for (const char *word = words[next_random(&state) % 7]; *word && at < LENGTH; word++)
                text[at++] = (uint8_t)*word;
        int size = pack(packed, text, LENGTH);
        unpack(restored, packed, packed + size);
        for (int at = 0; at < LENGTH; at++)
            if (restored[at] != text[at])
                return 1;
        total += size;
    }
    printf("%d\n", total);
    return 0;
}
