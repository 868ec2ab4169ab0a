#include "kit/near.h"
#include "ring/area.h"
int main(void) { return !near(side(9), 3); }
