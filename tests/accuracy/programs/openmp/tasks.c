// Race-free: recursive tasks that hand their results up through taskwait.
static int fibonacci(int n) {
    if (n < 2) {
        return n;
    }
    int left = 0, right = 0;
#pragma omp task shared(left)
    left = fibonacci(n - 1);
#pragma omp task shared(right)
    right = fibonacci(n - 2);
#pragma omp taskwait
    return left + right;
}

int main(void) {
    int result = 0;
#pragma omp parallel
#pragma omp single
    result = fibonacci(12);
    return result != 144;
}
