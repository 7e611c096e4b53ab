// Race-free: each thread reads its neighbour's slot after a barrier.
#include <omp.h>
#include <stdio.h>

int main(void) {
    int slots[3] = {0};
    int scale = 0;
#pragma omp parallel num_threads(3)
    {
        const int me = omp_get_thread_num();
#pragma omp single
        scale = 10;
        slots[me] = me * scale;
#pragma omp barrier
        printf("%d\n", slots[(me + 1) % 3]);
    }
    return 0;
}
