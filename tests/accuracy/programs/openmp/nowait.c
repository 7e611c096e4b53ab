// Racy: the second loop reads what other threads write in the first, which has a nowait.
#include <stdio.h>

enum { SIZE = 900 };

int a[SIZE], b[SIZE];

int main(void) {
#pragma omp parallel
    {
#pragma omp for nowait
        for (int i = 0; i < SIZE; i++) {
            a[i] = i; // RACE
        }
#pragma omp for
        for (int i = 0; i < SIZE; i++) {
            b[i] = a[SIZE - 1 - i]; // RACE
        }
    }
    printf("%d\n", b[0]);
    return 0;
}
