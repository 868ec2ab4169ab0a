#include "Geo/area.h"
int printf(const char*, ...);
int parts(void);
int main(void) { printf("%d\n", area() + parts()); }
