#include "Geo/area.h"
int printf(const char*, ...);
int main(void) { printf("%d\n", area() - OFFSET); }
