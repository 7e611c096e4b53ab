/* A release covers only what came before it, even if the same line wrote the same word then. */
// CASE inside: clean
// CASE outside: race says=shared
#include "support.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile int shared;

NOINLINE static void store(void) {
    shared = 1; // RACE
}

static void first(void) {
    pthread_mutex_lock(&mutex);
    store();
    pthread_mutex_unlock(&mutex);
    if (given("outside")) {
        store();
    }
}

static void second(void) {
    pthread_mutex_lock(&mutex);
    use(shared); // RACE
    pthread_mutex_unlock(&mutex);
}

int main(void) { run_in_turn(first, second); }
