/* A claimed block checks and then acts. It needs no library, also at a fixed address. */
// COMPILE: -fno-pie
// LINK: -no-pie
// CASE unlocks disturbed: atomicity says=.withdraw..of.T1.is.not.atomic:.T2.got.in.between
// CASE unlocks: clean
// CASE holds_on: clean
#include "support.h"

#include <tracehook.h>

enum { CHECKED = 1, DEPOSITED };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int balance = 10;

static void withdraw(void) {
    TH_EXPECT_ATOMIC_SCOPE("withdraw"); // SHOWN disturbed
    pthread_mutex_lock(&lock);
    const int seen = balance;
    if (given("unlocks")) {
        pthread_mutex_unlock(&lock); // SHOWN disturbed
        if (given("disturbed")) {
            reach_step(CHECKED);
            await_step(DEPOSITED);
        }
        pthread_mutex_lock(&lock); // SHOWN disturbed
    }
    balance = seen - 1;
    pthread_mutex_unlock(&lock);
    if (!given("disturbed")) {
        reach_step(CHECKED);
        await_step(DEPOSITED);
    }
}

static void deposit(void) {
    await_step(CHECKED);
    pthread_mutex_lock(&lock); // SHOWN disturbed
    balance += 5;
    pthread_mutex_unlock(&lock); // SHOWN disturbed
    reach_step(DEPOSITED);
}

int main(void) {
    run_together(withdraw, deposit);
    printf("%d\n", balance);
}
