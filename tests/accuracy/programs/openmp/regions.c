// Race-free: successive parallel loops, and serial code between them.
enum { SIZE = 2000 };

static double a[SIZE], b[SIZE];

int main(void) {
    for (int round = 0; round < 10; round++) {
#pragma omp parallel for
        for (int i = 0; i < SIZE; i++) {
            a[i] = b[SIZE - 1 - i] + 1;
        }
        a[0] = a[SIZE - 1];
#pragma omp parallel for schedule(dynamic, 50)
        for (int i = 0; i < SIZE; i++) {
            b[i] = a[SIZE - 1 - i];
        }
    }
    return b[7] != 10;
}
