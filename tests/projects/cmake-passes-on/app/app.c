#include <math.h>
#include <size.h>
#include <stdio.h>

#ifdef SECRET
#error a private definition came through
#endif

int depth(void), twice(void);

int main(void) { printf("%d %d %d %d %g\n", WIDTH, width(), DEPTH, twice(), cbrt(depth() * 9)); }
