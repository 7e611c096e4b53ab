/* An attempt that fails orders nothing, although the object was released after the write. */
// CASE mutex-try|mutex-timed|mutex-clock|mtx-try|mtx-timed|spin-try: race says=shared
// CASE read-try|read-timed|read-clock|write-try|write-timed|write-clock: race says=shared
// CASE sem-try|sem-timed|sem-clock: race says=shared
#include "support.h"
#include <semaphore.h>
#include <threads.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin;
static mtx_t mtx;
static sem_t semaphore;
static volatile int shared;

static void take_all(void) {
    CHECK(pthread_mutex_lock(&mutex) == 0 && pthread_rwlock_wrlock(&rwlock) == 0);
    CHECK(pthread_spin_lock(&spin) == 0 && mtx_lock(&mtx) == 0 && sem_wait(&semaphore) == 0);
}

static void release_all(void) {
    CHECK(sem_post(&semaphore) == 0 && mtx_unlock(&mtx) == 0 && pthread_spin_unlock(&spin) == 0);
    CHECK(pthread_rwlock_unlock(&rwlock) == 0 && pthread_mutex_unlock(&mutex) == 0);
}

static int attempt(void) {
    struct timespec soon = deadline_in(CLOCK_REALTIME, 1);
    return given("mutex-try")     ? pthread_mutex_trylock(&mutex)
           : given("mutex-timed") ? pthread_mutex_timedlock(&mutex, &soon)
           : given("mutex-clock") ? pthread_mutex_clocklock(&mutex, CLOCK_REALTIME, &soon)
           : given("mtx-try")     ? mtx_trylock(&mtx)
           : given("mtx-timed")   ? mtx_timedlock(&mtx, &soon)
           : given("spin-try")    ? pthread_spin_trylock(&spin)
           : given("read-try")    ? pthread_rwlock_tryrdlock(&rwlock)
           : given("read-timed")  ? pthread_rwlock_timedrdlock(&rwlock, &soon)
           : given("read-clock")  ? pthread_rwlock_clockrdlock(&rwlock, CLOCK_REALTIME, &soon)
           : given("write-try")   ? pthread_rwlock_trywrlock(&rwlock)
           : given("write-timed") ? pthread_rwlock_timedwrlock(&rwlock, &soon)
           : given("write-clock") ? pthread_rwlock_clockwrlock(&rwlock, CLOCK_REALTIME, &soon)
           : given("sem-try")     ? sem_trywait(&semaphore)
           : given("sem-timed")   ? sem_timedwait(&semaphore, &soon)
                                  : sem_clockwait(&semaphore, CLOCK_REALTIME, &soon);
}

static void holder(void) {
    take_all();
    shared = 1; // RACE
    release_all();
    take_all();
    reach_step(1);
    await_step(2);
    release_all();
}

static void latecomer(void) {
    await_step(1);
    CHECK(attempt() != 0);
    use(shared); // RACE
    reach_step(2);
}

int main(void) {
    pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
    CHECK(mtx_init(&mtx, mtx_timed) == thrd_success && sem_init(&semaphore, 0, 1) == 0);
    run_together(holder, latecomer);
}
