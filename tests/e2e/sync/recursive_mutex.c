/* A recursive mutex protects until its outermost unlock. */
// CASE inside: clean
// CASE outside: race says=shared
#include "support.h"

static pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static volatile int shared;

static void first(void) {
    pthread_mutex_lock(&mutex);
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
    shared = 1;
    pthread_mutex_unlock(&mutex);
    if (given("outside")) {
        shared = 2; // RACE
    }
}

static void second(void) {
    pthread_mutex_lock(&mutex);
    use(shared); // RACE
    pthread_mutex_unlock(&mutex);
}

int main(void) { run_in_turn(first, second); }
