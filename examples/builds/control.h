#include <stdbool.h>

/* Whether the heater is to be on, at a temperature in tenths of a degree. */
bool control_heater(bool is_on, int temperature);
