#include <stdio.h>

#if defined EXTRA || defined IN_CXX
#error it has what is for a component, or for another language
#endif

int foo(void);

int main(void) { printf("%s %d\n", FOO, foo()); }
