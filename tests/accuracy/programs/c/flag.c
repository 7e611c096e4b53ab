// Race-free: a release store publishes a message to a thread that polls.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

static char message[32];
static atomic_bool ready;

static void *produce(void *unused) {
    snprintf(message, sizeof message, "hello %d", 42);
    atomic_store_explicit(&ready, 1, memory_order_release);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, produce, NULL);
    while (!atomic_load_explicit(&ready, memory_order_acquire)) {
        sched_yield();
    }
    puts(message);
    return pthread_join(thread, NULL);
}
