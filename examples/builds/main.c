#include "control.h"
#include <stdio.h>

int main(void) {
    static const int readings[] = {197, 194, 199, 204, 206, 198};
    int count = sizeof readings / sizeof *readings, heated = 0;
    bool is_on = false;
    for (int i = 0; i < count; i++) {
        is_on = control_heater(is_on, readings[i]);
        heated += is_on;
    }
    printf("heater on for %d of %d readings\n", heated, count);
    return 0;
}
