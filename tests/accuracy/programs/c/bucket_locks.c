// Race-free: a __sync lock in each bucket of a table on the heap.
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

enum { BUCKETS = 64, KEYS = 5000 };

struct bucket {
    volatile int lock;
    int hits;
};

static void *count_keys(void *argument) {
    struct bucket *table = argument;
    for (unsigned key = 0; key < KEYS; key++) {
        struct bucket *bucket = &table[key * 2654435761U % BUCKETS];
        while (__sync_lock_test_and_set(&bucket->lock, 1)) {
            sched_yield();
        }
        bucket->hits++;
        __sync_lock_release(&bucket->lock);
    }
    return NULL;
}

int main(void) {
    struct bucket *table = calloc(BUCKETS, sizeof *table);
    pthread_t thread;
    pthread_create(&thread, NULL, count_keys, table);
    count_keys(table);
    pthread_join(thread, NULL);
    int total = 0;
    for (int i = 0; i < BUCKETS; i++) {
        total += table[i].hits;
    }
    free(table);
    return total != 2 * KEYS;
}
