/* Jacobi iteration on a grid, with a barrier after each sweep. */
#include "workload.h"

enum { SIDE = 512, SWEEPS = 300 };

static double grids[2][SIDE][SIDE];
static pthread_barrier_t barrier;
static long sweeps;

static void *work(void *index) {
    const long first = 1 + *(long *)index * (SIDE - 2) / WORKERS;
    const long past = first + (SIDE - 2) / WORKERS;
    for (long sweep = 0; sweep < sweeps; sweep++) {
        double(*from)[SIDE] = grids[sweep % 2];
        double(*to)[SIDE] = grids[1 - sweep % 2];
        for (long y = first; y < past; y++) {
            for (long x = 1; x < SIDE - 1; x++) {
                to[y][x] = (from[y - 1][x] + from[y + 1][x] + from[y][x - 1] + from[y][x + 1]) / 4;
            }
        }
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

int main(int argc, char **argv) {
    sweeps = SWEEPS * argument(argc, argv, 1, PERCENT) / PERCENT;
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) {
            grids[0][y][x] = grids[1][y][x] = 1 + (x * 7 + y * 13) % 100;
        }
    }
    pthread_barrier_init(&barrier, NULL, WORKERS);
    run_workers(work, WORKERS);
    printf("%f\n", grids[0][SIDE / 2][SIDE / 2]);
}
