#include "kernels/factor.h"

__host__ __device__ int scaled(int n) { return FACTOR * n + OFFSET + SITE; }
__global__ void kernel(int *values) { values[threadIdx.x] = scaled(values[threadIdx.x]); }

void launch(int *values) { kernel<<<1, 32>>>(values); }

int on_host()
{
    int pair[] = {PAIR};
    return scaled(pair[1]);
}
