#include <stdio.h>
int threshold = 3, tracks(void);
int main(void) { printf("%d\n", tracks()); }
