#include <stdio.h>
__asm__(".include \"value.inc\"");
extern int value;
int main(void) { printf("%d\n", value); }
