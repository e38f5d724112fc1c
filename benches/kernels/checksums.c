/* Frame checksums: a bitwise CRC, a table-driven one and Fletcher's sum. */
#include "random.h"

static uint8_t frame[1500];
static uint32_t table[256];

static uint16_t crc16_bitwise(const uint8_t *bytes, int length) {
    uint16_t crc = 0xffff;
    while (length--) {
        crc ^= (uint16_t)(*bytes++ << 8);
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 0x8000 ? (uint16_t)(crc << 1 ^ 0x1021) : (uint16_t)(crc << 1);
    }
    return crc;
}

static void make_table(void) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (0x82f63b78u & -(crc & 1));
        table[byte] = crc;
    }
}

static uint32_t crc32_by_table(const uint8_t *bytes, int length) {
    uint32_t crc = ~0u;
    for (int i = 0; i < length; i++)
        crc = table[(crc ^ bytes[i]) & 0xff] ^ crc >> 8;
    return ~crc;
}

static uint32_t fletcher(const uint8_t *bytes, int length) {
    uint32_t low = 0, high = 0;
    for (int i = 0; i < length; i++) {
        low = (low + bytes[i]) % 255;
        high = (high + low) % 255;
    }
    return high << 8 | low;
}

int main(void) {
    uint32_t state = random_seed, total = 0;
    make_table();
    for (int round = 0; round < 40; round++) {
        int length = 64 + next_random(&state) % (sizeof frame - 64);
        for (int i = 0; i < length; i++)
            frame[i] = (uint8_t)next_random(&state);
        total += crc16_bitwise(frame, length) ^ crc32_by_table(frame, length);
        total += fletcher(frame, length);
    }
    printf("%u\n", (unsigned)total);
    return 0;
}
