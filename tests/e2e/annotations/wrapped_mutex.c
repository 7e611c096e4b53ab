// A read-write lock that begins with the mutex that guards its own state.
// CASE: clean
#include "support.h"

#include <valgrind/drd.h>

static struct {
    pthread_mutex_t mutex;
    long readers;
} lock = {PTHREAD_MUTEX_INITIALIZER, 0};

static void take(void) {
    pthread_mutex_lock(&lock.mutex);
    lock.readers++;
    ANNOTATE_READERLOCK_ACQUIRED(&lock);
    pthread_mutex_unlock(&lock.mutex);
}

static void give_back(void) {
    pthread_mutex_lock(&lock.mutex);
    ANNOTATE_READERLOCK_RELEASED(&lock);
    lock.readers--;
    pthread_mutex_unlock(&lock.mutex);
}

static void first(void) {
    take();
    reach_step(1);
    await_step(2);
    give_back();
}

static void second(void) {
    await_step(1);
    take();
    give_back();
    reach_step(2);
}

int main(void) {
    run_together(first, second);
    CHECK(lock.readers == 0);
    return 0;
}
