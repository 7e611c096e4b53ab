// Race-free: atomic updates, reads and writes.
#include <stdio.h>

int main(void) {
    double weight = 0;
    int latest = 0;
#pragma omp parallel for
    for (int i = 0; i < 300; i++) {
        int seen;
#pragma omp atomic read
        seen = latest;
#pragma omp atomic
        weight += seen >= 0 ? 1.0 : 0.0;
#pragma omp atomic write
        latest = i;
    }
    printf("%d\n", latest);
    return weight != 300;
}
