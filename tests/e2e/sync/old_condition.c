/* A program bound to the conditions of glibc 2.2.5 keeps those. They are one pointer wide. */
// CASE: clean
#include "support.h"

__asm__(".symver pthread_cond_wait, pthread_cond_wait@GLIBC_2.2.5");
__asm__(".symver pthread_cond_signal, pthread_cond_signal@GLIBC_2.2.5");

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static union {
    pthread_cond_t condition;
    unsigned char bytes[sizeof(pthread_cond_t)];
} old;
static bool ready;

static void waiter(void) {
    pthread_mutex_lock(&mutex);
    reach_step(1);
    while (!ready) {
        CHECK(pthread_cond_wait(&old.condition, &mutex) == 0);
    }
    pthread_mutex_unlock(&mutex);
}

static void waker(void) {
    await_step(1);
    pthread_mutex_lock(&mutex);
    ready = true;
    CHECK(pthread_cond_signal(&old.condition) == 0);
    pthread_mutex_unlock(&mutex);
}

int main(void) {
    run_together(waiter, waker);
    for (size_t i = sizeof(void *); i < sizeof old.bytes; i++) {
        CHECK(old.bytes[i] == 0);
    }
}
