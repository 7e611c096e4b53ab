/* A new mutex at the address of a destroyed one inherits no order from it. */
// CASE kept: clean
// CASE reborn: race says=shared
#include "support.h"

static pthread_mutex_t *mutex;
static volatile int shared;

static void first(void) {
    shared = 1; // RACE
    pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
}

static void second(void) {
    if (given("reborn")) {
        CHECK(pthread_mutex_destroy(mutex) == 0 && pthread_mutex_init(mutex, NULL) == 0);
    }
    pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
    use(shared); // RACE
}

int main(void) {
    mutex = malloc(sizeof(pthread_mutex_t));
    CHECK(pthread_mutex_init(mutex, NULL) == 0);
    run_in_turn(first, second);
}
