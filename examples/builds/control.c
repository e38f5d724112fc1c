#include "control.h"

enum { TARGET = 200, MARGIN = 5 };

bool control_heater(bool is_on, int temperature) {
    return temperature < (is_on ? TARGET + MARGIN : TARGET - MARGIN);
}
