#include <core.h>
int printf(const char*, ...);
int main(void) { printf("%d\n", core()); return 0; }
