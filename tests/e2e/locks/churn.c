/* Among thousands of short-lived locks, a cycle through one that is long gone is still found, and
 * later locks at its address close none. */
// CASE cycle: lock-order
// CASE apart: clean
#include "support.h"

enum { LIVES = 6000 };

static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t entry = PTHREAD_MUTEX_INITIALIZER;

static void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    CHECK(pthread_mutex_lock(outer) == 0 && pthread_mutex_lock(inner) == 0);
    CHECK(pthread_mutex_unlock(inner) == 0 && pthread_mutex_unlock(outer) == 0);
}

static void churn(pthread_mutex_t *lock, bool is_outer) {
    for (int i = 0; i < LIVES; i++) {
        CHECK(pthread_mutex_destroy(lock) == 0 && pthread_mutex_init(lock, NULL) == 0);
        nest(is_outer ? lock : &table, is_outer ? &table : lock);
    }
}

static void first(void) {
    pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
    nest(&table, &entry);
    churn(&own, false);
}

static void second(void) {
    if (given("cycle")) {
        nest(&entry, &table);
    }
    churn(&entry, true);
}

int main(void) { run_in_turn(first, second); }
