// Race-free: a relaxed flag stops a worker.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

static atomic_bool stop;

static void *tick(void *argument) {
    long *ticks = argument;
    while (!atomic_load_explicit(&stop, memory_order_relaxed)) {
        ++*ticks;
        usleep(500);
    }
    return NULL;
}

int main(void) {
    long ticks = 0;
    pthread_t thread;
    pthread_create(&thread, NULL, tick, &ticks);
    usleep(20000);
    atomic_store_explicit(&stop, 1, memory_order_relaxed);
    pthread_join(thread, NULL);
    printf("%ld\n", ticks);
    return 0;
}
