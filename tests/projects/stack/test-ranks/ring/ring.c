#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **words) {
    int size;
    MPI_Init(&count, &words);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    printf("%d ranks of %s threads\n", size, getenv("OMP_NUM_THREADS"));
    MPI_Finalize();
    return size != 3;
}
