// Race-free: two threads swap halves of a grid across a barrier that spins on a generation.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

static atomic_int arrived, generation;
static int grid[2][32];

static void await_other(void) {
    const int mine = atomic_load_explicit(&generation, memory_order_relaxed);
    if (atomic_fetch_add(&arrived, 1) == 1) {
        atomic_store_explicit(&arrived, 0, memory_order_relaxed);
        atomic_store_explicit(&generation, mine + 1, memory_order_release);
    }
    while (atomic_load_explicit(&generation, memory_order_acquire) == mine) {
        sched_yield();
    }
}

static void *relax(void *argument) {
    for (int step = 0; step < 100; step++) {
        int *half = grid[(step + (argument != NULL)) % 2];
        for (int i = 0; i < 32; i++) {
            half[i]++;
        }
        await_other();
    }
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, relax, &thread);
    relax(NULL);
    pthread_join(thread, NULL);
    return grid[1][5] != 100;
}
