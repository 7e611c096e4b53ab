// Race-free: a histogram with a lock for each bin.
#include <omp.h>

int main(void) {
    omp_lock_t locks[4];
    int bins[4] = {0};
    for (int i = 0; i < 4; i++) {
        omp_init_lock(&locks[i]);
    }
#pragma omp parallel for
    for (int i = 0; i < 800; i++) {
        omp_set_lock(&locks[i % 4]);
        bins[i % 4]++;
        omp_unset_lock(&locks[i % 4]);
    }
    for (int i = 0; i < 4; i++) {
        omp_destroy_lock(&locks[i]);
    }
    return bins[2] != 200;
}
