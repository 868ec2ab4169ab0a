#include "ring/area.h"
int main(void) { return side(1) != 1; }
