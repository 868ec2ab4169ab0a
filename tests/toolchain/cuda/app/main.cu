#include <stdio.h>
int main() { puts(cudaGetErrorName(cudaSuccess)); }
