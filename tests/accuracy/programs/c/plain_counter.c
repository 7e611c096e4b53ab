// Racy: one of two neighbouring counters was never made atomic.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

static struct {
    atomic_int hits;
    int misses;
} cache;

static void *look_up(void *unused) {
    atomic_fetch_add(&cache.hits, 1);
    cache.misses++; // RACE
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, look_up, NULL);
    look_up(NULL);
    pthread_join(thread, NULL);
    printf("%d %d\n", cache.hits, cache.misses);
    return 0;
}
