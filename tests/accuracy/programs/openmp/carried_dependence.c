// Racy: each iteration reads the element that the next one writes.
#include <stdio.h>

int values[1000];

int main(void) {
#pragma omp parallel for
    for (int i = 0; i < 999; i++) {
        values[i] = values[i + 1] + 1; // RACE
    }
    printf("%d\n", values[500]);
    return 0;
}
