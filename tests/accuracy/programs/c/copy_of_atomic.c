// Racy: the line has an atomic load, but the store of its result is plain.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

struct statistics {
    atomic_long requests;
    long snapshot;
};

static void *take_snapshot(void *argument) {
    struct statistics *statistics = argument;
    statistics->snapshot = atomic_load(&statistics->requests); // RACE
    return NULL;
}

int main(void) {
    struct statistics *statistics = calloc(1, sizeof *statistics);
    pthread_t first, second;
    pthread_create(&first, NULL, take_snapshot, statistics);
    pthread_create(&second, NULL, take_snapshot, statistics);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    printf("%ld\n", statistics->snapshot);
    free(statistics);
    return 0;
}
