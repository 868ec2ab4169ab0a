#include <stdio.h>
int main(void) { return puts("10") < 0; }
