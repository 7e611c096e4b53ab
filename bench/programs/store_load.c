/* Two threads each set a flag and then read the other's. */
#include <pthread.h>
#include <stdio.h>

static volatile int flags[2];
static int seen[2];

static void *store_then_load(void *argument) {
    const int own = argument != NULL;
    flags[own] = 1;
    seen[own] = flags[!own];
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, store_then_load, NULL);
    pthread_create(&threads[1], NULL, store_then_load, threads);
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
    printf("%d%d\n", seen[0], seen[1]);
}
