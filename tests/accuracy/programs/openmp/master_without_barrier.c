// Racy: unlike single, master has no barrier at its end.
#include <stdio.h>

int threshold;

int main(void) {
#pragma omp parallel
    {
#pragma omp master
        threshold = 5;             // RACE
        printf("%d\n", threshold); // RACE
    }
    return 0;
}
