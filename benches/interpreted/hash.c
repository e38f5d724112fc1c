/* Shifts and products in registers, which an emulator runs best: a CRC and a 64-bit hash. */
#include <stdio.h>

int main(void) {
    unsigned crc = ~0u;
    unsigned long long hash = 14695981039346656037ULL;
    for (unsigned index = 0; index < 4000000; index++) {
        unsigned char byte = index * index >> 7;
        hash = (hash ^ byte) * 1099511628211ULL;
        crc ^= byte;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xedb88320 & -(crc & 1));
    }
    printf("%08x %016llx\n", crc, hash);
    return 0;
}
