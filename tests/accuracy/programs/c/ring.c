// Race-free: a single-producer ring that wraps many times, and is full before the consumer starts.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { SLOTS = 1024, ITEMS = 20000 };

struct ring {
    _Alignas(64) atomic_size_t head;
    _Alignas(64) atomic_size_t tail;
    long slots[SLOTS];
};

static void *produce(void *argument) {
    struct ring *ring = argument;
    for (long item = 0; item < ITEMS; item++) {
        const size_t head = atomic_load_explicit(&ring->head, memory_order_relaxed);
        while (head - atomic_load_explicit(&ring->tail, memory_order_acquire) == SLOTS) {
            sched_yield();
        }
        ring->slots[head % SLOTS] = item;
        atomic_store_explicit(&ring->head, head + 1, memory_order_release);
    }
    return NULL;
}

int main(void) {
    struct ring *ring = aligned_alloc(64, sizeof *ring);
    atomic_init(&ring->head, 0);
    atomic_init(&ring->tail, 0);
    pthread_t thread;
    pthread_create(&thread, NULL, produce, ring);
    usleep(20000);
    long sum = 0;
    for (size_t tail = 0; tail < ITEMS; tail++) {
        while (atomic_load_explicit(&ring->head, memory_order_acquire) == tail) {
            sched_yield();
        }
        sum += ring->slots[tail % SLOTS];
        atomic_store_explicit(&ring->tail, tail + 1, memory_order_release);
    }
    pthread_join(thread, NULL);
    free(ring);
    return sum != (long)ITEMS * (ITEMS - 1) / 2;
}
