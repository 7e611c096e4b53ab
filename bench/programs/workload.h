/* What the benchmark's programs share. Each runs two threads, and takes an optional argument that
 * scales its work, in percent. */
#ifndef TRACEHOOK_BENCH_WORKLOAD_H
#define TRACEHOOK_BENCH_WORKLOAD_H

#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { PERCENT = 100, WORKERS = 2, MOST_WORKERS = 1000 };

static inline long argument(int argc, char **argv, int position, long otherwise) {
    return argc > position ? strtol(argv[position], NULL, 10) : otherwise;
}

static inline uint64_t next_random(uint64_t *state) {
    *state ^= *state << 13;
    *state ^= *state >> 7;
    *state ^= *state << 17;
    return *state;
}

static inline void *allocate(size_t size) {
    void *block = malloc(size);
    if (!block) {
        abort();
    }
    return block;
}

/* Passes each thread a pointer to its index. */
static inline void run_workers(void *(*work)(void *), long count) {
    static pthread_t threads[MOST_WORKERS];
    static long indexes[MOST_WORKERS];
    for (long i = 0; i < count; i++) {
        indexes[i] = i;
        if (i == MOST_WORKERS - 1 || pthread_create(&threads[i], NULL, work, &indexes[i]) != 0) {
            abort();
        }
    }
    for (long i = 0; i < count; i++) {
        pthread_join(threads[i], NULL);
    }
}

#endif
