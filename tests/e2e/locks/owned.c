/* A piece of shared data for each kind of protection, for test_owners.py. */
// LINK: tracehook-sync
#include "support.h"

#include <stdatomic.h>
#include <tracehook.h>

enum { ROUNDS = 499 };

struct account {
    pthread_mutex_t lock;
    volatile long balance;
    volatile long number;
};

static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static th_monitor *monitor;
static struct account *account;
static volatile int locked, mostly, racy, sectioned, monitored, constant, handed, private;
static atomic_int counted;

NOINLINE static void forget_lock(void) { mostly = 0; }

static void work(void) {
    for (int i = 0; i < ROUNDS; i++) {
        pthread_mutex_lock(&m);
        locked = constant;
        mostly = 1;
        pthread_mutex_unlock(&m);
    }
    forget_lock();
    racy = constant;
    use(account->number);
    pthread_mutex_lock(&account->lock);
    account->balance = 1;
    pthread_mutex_unlock(&account->lock);
    TH_ATOMIC_BEGIN("count");
    sectioned = 1;
    TH_ATOMIC_END();
    th_monitor_enter(monitor);
    monitored = 1;
    th_monitor_leave(monitor);
    counted++;
}

static void hand_on(void) { handed = handed + 1; }

int main(void) {
    monitor = th_monitor_new(NULL, NULL);
    account = calloc(1, sizeof *account);
    account->number = 1;
    locked = constant = handed = private = 1;
    run_in_turn(work, work);
    join_thread(start_thread(hand_on));
    CHECK(locked + handed + private == 4);
}
