/* In gcc a bit-field has a type of its own width, until it is promoted. */
#include <stdio.h>
#define TYPE(x) printf("%s: %s\n", #x, _Generic(x, unsigned char: "unsigned char", char: "char", \
    short: "short", int: "int", unsigned: "unsigned", unsigned long: "unsigned long", \
    long long: "long long", _Bool: "_Bool", default: "its own"))
#define SIZE(x) printf("%s: %u\n", #x, sizeof(x))

struct {
    unsigned three : 3, byte : 8, word : 32;
    int half : 16;
    long long forty : 40, narrowed : 32, whole : 64;
    _Bool flag : 1;
    unsigned long long_word : 32;
    char plain : 8;
    unsigned long long ones : 40;
} s = { .ones = 0xffffffffff };

int main(void) {
    TYPE(s.three), TYPE(s.byte), TYPE(s.word), TYPE(s.half), TYPE(s.forty), TYPE(s.narrowed);
    TYPE(s.whole), TYPE(s.flag), TYPE(s.long_word), TYPE(s.plain);
    TYPE(+s.three), TYPE(s.three = 1), TYPE(s.forty + 1), TYPE(+s.narrowed), TYPE(+s.long_word);
    SIZE(s.three = 1), SIZE(s.half++), SIZE((0, s.narrowed)), SIZE(+s.three), SIZE(s.forty + 1);
    SIZE(__typeof__(s.half--));
    switch (s.ones) {
    case -1: puts("a case is converted to the field's width");
    }
}
