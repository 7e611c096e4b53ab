// Race-free: a contended test-and-test-and-set lock, released by a store.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { THREADS = 3, ROUNDS = 20000 };

static atomic_int locked;
static long balance;

static void lock(void) {
    while (atomic_exchange_explicit(&locked, 1, memory_order_acquire)) {
        while (atomic_load_explicit(&locked, memory_order_relaxed)) {
            sched_yield();
        }
    }
}

static void unlock(void) { atomic_store_explicit(&locked, 0, memory_order_release); }

static void *deposit(void *unused) {
    for (int i = 0; i < ROUNDS; i++) {
        lock();
        balance++;
        unlock();
    }
    return unused;
}

int main(void) {
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        pthread_create(&threads[i], NULL, deposit, NULL);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    return balance != THREADS * ROUNDS;
}
