#include <stdio.h>
int main(int n, char** v) { return getc(fopen(v[1], "r")) != 'y'; }
