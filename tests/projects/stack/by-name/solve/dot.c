#include <stdio.h>

double ddot_(int *, double *, int *, double *, int *);

int main(void) {
    int one = 1;
    double x = 3;
    printf("%g\n", ddot_(&one, &x, &one, &x, &one));
}
