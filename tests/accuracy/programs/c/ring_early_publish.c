// Racy: the producer advances the head before it fills the slot.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

enum { ITEMS = 2000 };

static int slots[ITEMS];
static atomic_int head;

static void *produce(void *unused) {
    for (int i = 0; i < ITEMS; i++) {
        atomic_store_explicit(&head, i + 1, memory_order_release);
        slots[i] = i; // RACE
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, produce, NULL);
    long sum = 0;
    for (int tail = 0; tail < ITEMS; tail++) {
        while (atomic_load_explicit(&head, memory_order_acquire) == tail) {
            sched_yield();
        }
        sum += slots[tail]; // RACE
    }
    printf("%ld\n", sum);
    return pthread_join(thread, NULL);
}
