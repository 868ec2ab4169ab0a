#include "shape/shape.h"
int printf(const char*, ...);
int main(void) { printf("%d\n", sides()); }
