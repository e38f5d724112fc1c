/* A program without glibc. Its only library is start.S. */
#include <stddef.h>
#include <stdint.h>

void write_console(const char *text, size_t length);

__attribute__((section(".calibration"))) const uint8_t calibration[9] = "123456789";

static char line[] = "checksum ........\n";

static uint32_t crc32(const uint8_t *bytes, size_t length) {
    uint32_t crc = 0xffffffff;
    while (length--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ 0xedb88320 : crc >> 1;
    }
    return ~crc;
}

int main(void) {
    uint32_t checksum = crc32(calibration, sizeof calibration);
    for (int digit = 0; digit < 8; digit++)
        line[9 + digit] = "0123456789abcdef"[checksum >> (28 - 4 * digit) & 15];
    write_console(line, sizeof line - 1);
    return 0;
}
