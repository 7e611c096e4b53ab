/* The work that both bounded buffers do: two producers and two consumers pass numbers through a
 * small ring. The including file defines how to put and take one. */
#ifndef TRACEHOOK_BENCH_BUFFER_H
#define TRACEHOOK_BENCH_BUFFER_H

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { CAPACITY = 16, PAIRS = 2, ITEMS = 150000 };

struct ring {
    long items[CAPACITY];
    int first;
    int count;
};

static void put(long item);
static long take(void);

static void ring_put(struct ring *ring, long item) {
    ring->items[(ring->first + ring->count++) % CAPACITY] = item;
}

static long ring_take(struct ring *ring) {
    const long item = ring->items[ring->first];
    ring->first = (ring->first + 1) % CAPACITY;
    ring->count--;
    return item;
}

static void *produce(void *unused) {
    for (long item = 1; item <= ITEMS; item++) {
        put(item);
    }
    return unused;
}

static void *consume(void *result) {
    long sum = 0;
    for (long i = 0; i < ITEMS; i++) {
        sum += take();
    }
    *(long *)result = sum;
    return NULL;
}

static int run_buffer(void) {
    pthread_t producers[PAIRS];
    pthread_t consumers[PAIRS];
    long sums[PAIRS];
    for (int i = 0; i < PAIRS; i++) {
        if (pthread_create(&producers[i], NULL, produce, NULL) != 0 ||
            pthread_create(&consumers[i], NULL, consume, &sums[i]) != 0) {
            abort();
        }
    }
    long total = 0;
    for (int i = 0; i < PAIRS; i++) {
        pthread_join(producers[i], NULL);
        pthread_join(consumers[i], NULL);
        total += sums[i];
    }
    printf("%ld\n", total);
    return total == (ITEMS + 1L) * ITEMS / 2 * PAIRS ? EXIT_SUCCESS : EXIT_FAILURE;
}

#endif
