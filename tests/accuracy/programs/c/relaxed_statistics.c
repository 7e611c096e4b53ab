// Race-free: relaxed counters and a gauge, which a monitor reads as they change.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

static atomic_long requests;
static atomic_int last_size;

static void *serve(void *unused) {
    for (int i = 0; i < 2000; i++) {
        atomic_fetch_add_explicit(&requests, 1, memory_order_relaxed);
        atomic_store_explicit(&last_size, i, memory_order_relaxed);
    }
    return unused;
}

int main(void) {
    pthread_t first, second;
    pthread_create(&first, NULL, serve, NULL);
    pthread_create(&second, NULL, serve, NULL);
    for (int i = 0; i < 3; i++) {
        printf("%ld %d\n", atomic_load_explicit(&requests, memory_order_relaxed),
               atomic_load_explicit(&last_size, memory_order_relaxed));
        usleep(1000);
    }
    pthread_join(first, NULL);
    return pthread_join(second, NULL);
}
