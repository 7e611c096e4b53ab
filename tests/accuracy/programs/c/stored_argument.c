// Racy: the line has an atomic store, but the load of its argument is plain.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

int limit = 10;
static atomic_int published_limit;

static void *publish(void *unused) {
    atomic_store_explicit(&published_limit, limit, memory_order_release); // RACE
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, publish, NULL);
    limit = 20; // RACE
    pthread_join(thread, NULL);
    printf("%d\n", atomic_load(&published_limit));
    return 0;
}
