// Racy: each thread takes a spin lock, but not the same one.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

static atomic_flag locks[2] = {ATOMIC_FLAG_INIT, ATOMIC_FLAG_INIT};
static long stock;

static void *restock(void *argument) {
    atomic_flag *lock = argument;
    for (int i = 0; i < 1000; i++) {
        while (atomic_flag_test_and_set_explicit(lock, memory_order_acquire)) {
        }
        stock++; // RACE
        atomic_flag_clear_explicit(lock, memory_order_release);
    }
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, restock, &locks[0]);
    restock(&locks[1]);
    pthread_join(thread, NULL);
    printf("%ld\n", stock);
    return 0;
}
