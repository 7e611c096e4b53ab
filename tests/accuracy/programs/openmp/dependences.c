// Race-free: a diamond of tasks, ordered only by their dependences.
#include <unistd.h>

int main(void) {
    int source = 0, left = 0, right = 0, sink = 0;
#pragma omp parallel
#pragma omp single
    for (int round = 0; round < 5; round++) {
#pragma omp task depend(inout : source)
        source++;
#pragma omp task depend(in : source) depend(out : left)
        {
            usleep(2000);
            left = source * 2;
        }
#pragma omp task depend(in : source) depend(out : right)
        {
            usleep(2000);
            right = source * 3;
        }
#pragma omp task depend(in : left, right) depend(inout : sink)
        sink += left + right;
    }
    return sink != 75;
}
