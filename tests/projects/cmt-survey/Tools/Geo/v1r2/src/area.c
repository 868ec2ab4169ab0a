#include <units/unit.h>
int area(void) { return 4 * SCALE * unit(); }
