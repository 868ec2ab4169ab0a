// Each rank simulates one particle, and all agree on the sum.
#include <mpi.h>

#include "shower/Shower.h"

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    double own = Shower(80 * (rank + 1), 3).Deposited(), sum;
    MPI_Allreduce(&own, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    MPI_Finalize();
    return sum == 70 + 140 ? 0 : 1;
}
