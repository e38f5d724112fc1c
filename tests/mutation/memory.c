/* Volatile accesses, bit-fields, struct copies, locals in the frame, and pointers in data. */
int printf(const char *, ...);

struct reading {
    signed level : 5;
    unsigned channel : 11;
    short offset;
    struct reading *next;
};

struct reading readings[] = {{-3, 700, -20, readings + 2}, {9, 5, 31, 0}, {1, 64, 7, readings + 1}};
volatile unsigned short port = 0x1234;
volatile int ticks;

void send(const struct reading *from, char *log) {
    struct reading copy = *from;
    copy.channel += port & 15;
    port = copy.channel ^ copy.offset;
    port;
    log[ticks++] = 'a' + (port & 7) + (copy.level < 0);
}

int main(void) {
    char log[8] = "";
    for (struct reading *each = readings; each; each = each->next) {
        send(each, log);
        each->level--;
    }
    printf("%s %x %d\n", log, port, readings[2].level - readings[0].level);
    return ticks;
}
