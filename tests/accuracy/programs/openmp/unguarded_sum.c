// Racy: the reduction clause is missing.
#include <math.h>
#include <stdio.h>

int main(void) {
    double sum = 0;
#pragma omp parallel for             // RACE
    for (int i = 0; i < 3000; i++) { // RACE
        sum += sqrt(i);              // RACE
    }
    printf("%g\n", sum);
    return 0;
}
