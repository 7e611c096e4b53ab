// Racy: the second counter is updated just after the spin lock is released.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

static atomic_int busy;
static long sales, revenue;

static void *sell(void *unused) {
    for (int i = 0; i < 3000; i++) {
        while (atomic_exchange_explicit(&busy, 1, memory_order_acquire)) {
            sched_yield();
        }
        sales++;
        atomic_store_explicit(&busy, 0, memory_order_release);
        revenue += 5; // RACE
    }
    return unused;
}

int main(void) {
    pthread_t first, second;
    pthread_create(&first, NULL, sell, NULL);
    pthread_create(&second, NULL, sell, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    printf("%ld %ld\n", sales, revenue);
    return 0;
}
