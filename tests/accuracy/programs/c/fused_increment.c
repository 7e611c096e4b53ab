// Race-free: clang makes one unlocked `add` of each load and store of the sequence number.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

static atomic_uint sequence;
static long entries[200];

static void *append(void *unused) {
    for (int i = 0; i < 200; i++) {
        entries[i] = i;
        atomic_store_explicit(&sequence, atomic_load_explicit(&sequence, memory_order_relaxed) + 1,
                              memory_order_release);
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    long sum = 0;
    pthread_create(&thread, NULL, append, NULL);
    for (unsigned i = 0; i < 200; i++) {
        while (atomic_load_explicit(&sequence, memory_order_acquire) <= i) {
            sched_yield();
        }
        sum += entries[i];
    }
    pthread_join(thread, NULL);
    return sum != 19900;
}
