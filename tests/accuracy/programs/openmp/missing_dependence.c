// Racy: two tasks run side by side, and neither declares the variable that they share.
#include <stdio.h>
#include <unistd.h>

int total;

int main(void) {
#pragma omp parallel
#pragma omp single
    for (int i = 1; i <= 2; i++) {
#pragma omp task
        {
            usleep(50000);
            total += i; // RACE
            usleep(50000);
        }
    }
    printf("%d\n", total);
    return 0;
}
