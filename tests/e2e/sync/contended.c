/* Under real contention the logs still merge into the order of the run. */
// CASE mutex|spin|rwlock|semaphore: clean
#include "support.h"
#include <semaphore.h>

enum { THREADS = 4, ROUNDS = 5000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin;
static sem_t semaphore;
static long counter;

static void count(void) {
    for (int round = 0; round < ROUNDS; round++) {
        given("mutex")    ? pthread_mutex_lock(&mutex)
        : given("spin")   ? pthread_spin_lock(&spin)
        : given("rwlock") ? pthread_rwlock_wrlock(&rwlock)
                          : sem_wait(&semaphore);
        counter++;
        given("mutex")    ? pthread_mutex_unlock(&mutex)
        : given("spin")   ? pthread_spin_unlock(&spin)
        : given("rwlock") ? pthread_rwlock_unlock(&rwlock)
                          : sem_post(&semaphore);
    }
}

int main(void) {
    pthread_t threads[THREADS];
    pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
    sem_init(&semaphore, 0, 1);
    for (int i = 0; i < THREADS; i++) {
        threads[i] = start_thread(count);
    }
    for (int i = 0; i < THREADS; i++) {
        join_thread(threads[i]);
    }
    CHECK(counter == THREADS * ROUNDS);
}
