#include <stdio.h>
__asm__(".pushsection .data; other: .long OTHER; .popsection");
extern int other;
int main(void) { printf("%d\n", other); }
