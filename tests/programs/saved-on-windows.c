/* A byte-order mark, CRLF, form feeds, Latin-1 (café) and no final newline. */
#include <stdio.h>

#define TWO \
 2
int main(void) { // “quoted”
    const unsigned char text[] = "café Ã©";
    printf("%d %d %d %d %d\n", (int)sizeof text, text[3], text[5], 'ÿ', TWO);
    return 0;
}