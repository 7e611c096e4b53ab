// Race-free: reductions of one variable and of several, which compilers combine differently.
int main(void) {
    double area = 0;
#pragma omp parallel for reduction(+ : area)
    for (int i = 0; i < 1000; i++) {
        area += 0.5;
    }
    long sum = 0;
    int largest = 0;
#pragma omp parallel for reduction(+ : sum) reduction(max : largest)
    for (int i = 0; i < 1000; i++) {
        sum += i;
        largest = i > largest ? i : largest;
    }
    return area != 500 || sum != 499500 || largest != 999;
}
