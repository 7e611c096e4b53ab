/* A thousand threads at once, under the usual limit on descriptors. */
// CASE: planted
#include "support.h"
#include <sys/resource.h>

enum { THREADS = 1000 };

static pthread_barrier_t barrier;
static int cells[THREADS];

static void *work(void *cell) {
    *(int *)cell = 1;
    pthread_barrier_wait(&barrier);
    CHECK(cells[((int *)cell - cells + 1) % THREADS] == 1);
    return NULL;
}

int main(void) {
    static pthread_t threads[THREADS];
    CHECK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){1024, 1024}) == 0);
    start_companion();
    pthread_barrier_init(&barrier, NULL, THREADS + 1);
    for (int i = 0; i < THREADS; i++) {
        CHECK(pthread_create(&threads[i], NULL, work, &cells[i]) == 0);
    }
    for (int i = 0; i < 100; i++) {
        CHECK(dup(STDIN_FILENO) >= 0);
    }
    pthread_barrier_wait(&barrier);
    for (int i = 0; i < THREADS; i++) {
        join_thread(threads[i]);
    }
    plant_race();
}
