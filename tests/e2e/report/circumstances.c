/* A finding shows where the block was allocated and each thread created, and the locks held. */
// CASE: race says=red_lock says=blue_lock says=make_account
// CASE: says=created.by.T0.at:[^a-z]+start_thread
#include "support.h"

static pthread_mutex_t red_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t blue_lock = PTHREAD_RWLOCK_INITIALIZER;
static volatile long *account;

NOINLINE static long *make_account(void) {
    return calloc(4, sizeof(long)); // SHOWN
}

static void red(void) {
    pthread_mutex_lock(&red_lock);
    account[2] = 1; // RACE
    pthread_mutex_unlock(&red_lock);
    reach_step(1);
}

static void blue(void) {
    await_step(1);
    pthread_rwlock_rdlock(&blue_lock);
    use(account[2]); // RACE
    pthread_rwlock_unlock(&blue_lock);
}

int main(void) {
    account = make_account();              // SHOWN
    pthread_t first = start_thread(red);   // SHOWN
    pthread_t second = start_thread(blue); // SHOWN
    join_thread(first);
    join_thread(second);
}
