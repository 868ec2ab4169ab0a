#include <omp.h>
#include <pthread.h>
#include <stdio.h>

int count_threads(void);

static void *nothing(void *given) { return given; }

int main(void) {
    pthread_t thread;
    int here = 0;
    pthread_create(&thread, 0, nothing, 0);
    pthread_join(thread, 0);
    /* Fortran sees this only if both languages use one OpenMP library. */
    omp_set_num_threads(3);
#pragma omp parallel reduction(+ : here)
    here++;
    printf("%d %d\n", here, count_threads());
}
