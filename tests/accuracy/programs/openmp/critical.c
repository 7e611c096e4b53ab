// Race-free: unnamed and named critical sections.
int main(void) {
    int evens = 0, total = 0;
#pragma omp parallel for
    for (int i = 0; i < 600; i++) {
#pragma omp critical
        total++;
        if (i % 2 == 0) {
#pragma omp critical(even)
            evens++;
        }
    }
    return total != 600 || evens != 300;
}
