#include <stdio.h>
#ifndef __CUDA_ARCH__
asm(".pushsection .data; label: .incbin \"label.txt\"; .byte 0; .popsection");
#endif
extern "C" char label[];
int main() { printf("%s %s", cudaGetErrorName(cudaSuccess), label); }
