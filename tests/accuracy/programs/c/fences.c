// Race-free: relaxed accesses to the flag, with a fence on each side.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

static double samples[16];
static atomic_int count;

static void *measure(void *unused) {
    for (int i = 0; i < 16; i++) {
        samples[i] = i * 0.5;
    }
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&count, 16, memory_order_relaxed);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, measure, NULL);
    int available = 0;
    while (available == 0) {
        available = atomic_load_explicit(&count, memory_order_relaxed);
    }
    atomic_thread_fence(memory_order_acquire);
    double sum = 0;
    for (int i = 0; i < available; i++) {
        sum += samples[i];
    }
    printf("%g\n", sum);
    return pthread_join(thread, NULL);
}
