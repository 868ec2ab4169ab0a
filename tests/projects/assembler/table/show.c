#include <stdio.h>
extern int first, second;
int main(void) { printf("%d %d\n", first, second); }
