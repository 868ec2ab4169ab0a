#include <stdio.h>
int ahead(void);
int main(void) { printf("%d\n", ahead()); }
