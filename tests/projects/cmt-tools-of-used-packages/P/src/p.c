#include "n.h"
int printf(const char*, ...);
int main(void) { printf("%d", N); }
