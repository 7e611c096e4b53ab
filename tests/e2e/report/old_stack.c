/* The first access keeps its whole stack, with inlined frames, however long ago it was. */
// CASE: race stack=inlined_store,inner,outer,first stack=load,second
#include "support.h"

enum { LATER_EVENTS = 200000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile int shared;
static volatile int other;

static inline __attribute__((always_inline)) void inlined_store(volatile int *word) {
    *word = 1; // RACE
}

NOINLINE static void inner(volatile int *word) { inlined_store(word); }
NOINLINE static void outer(volatile int *word) { inner(word); }

static void first(void) {
    inner(&other);
    outer(&shared); // SHOWN
    for (int i = 0; i < LATER_EVENTS; i++) {
        pthread_mutex_lock(&mutex);
        inner(&other);
        pthread_mutex_unlock(&mutex);
    }
}

NOINLINE static void load(void) {
    use(shared); // RACE
}

static void second(void) { load(); }

int main(void) { run_in_turn(first, second); }
