#include <stdio.h>
#include <units.h>

int units(void);

int main(void) { printf("%d %d\n", HEADER, units()); }
