int printf(const char*, ...);
#include "a/n.h"
int a(void); int main() { printf("%d", N + a()); }
