/* Atomic sections exclude each other like one lock: as a gate, and as part of a cycle. */
// CASE gate: clean
// CASE cycle: lock-order says="takes an atomic section while holding mutex 'first'"
// MODES: full sync
// LINK: tracehook-sync
#include "support.h"

#include <tracehook.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t second = PTHREAD_MUTEX_INITIALIZER;

static void nest_in_section(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    TH_ATOMIC_SCOPE("nest");
    pthread_mutex_lock(outer);
    pthread_mutex_lock(inner);
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

static void forwards(void) { nest_in_section(&first, &second); }

static void backwards(void) { nest_in_section(&second, &first); }

static void open_under_lock(void) {
    pthread_mutex_lock(&first);
    TH_ATOMIC_BEGIN("inner");
    TH_ATOMIC_END();
    pthread_mutex_unlock(&first);
}

int main(void) { run_in_turn(forwards, given("gate") ? backwards : open_under_lock); }
