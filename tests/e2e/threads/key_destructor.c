/* Key destructors are observed to their last round, and come before the join. */
// CASE after posix|c11 first-round|last-round: clean
// CASE before posix|c11 first-round|last-round: race says=shared
#include "support.h"
#include <limits.h>
#include <threads.h>

static pthread_key_t key;
static volatile int shared;
static int rounds_left;

static void arm(void) {
    CHECK((given("c11") ? tss_set(key, &key) : pthread_setspecific(key, &key)) == 0);
}

static void destroy(void *unused) {
    (void)unused;
    if (--rounds_left > 0) {
        arm();
        return;
    }
    shared = 1; // RACE
    reach_step(1);
}

int main(void) {
    rounds_left = given("last-round") ? PTHREAD_DESTRUCTOR_ITERATIONS : 1;
    CHECK((given("c11") ? tss_create(&key, destroy) : pthread_key_create(&key, destroy)) == 0);
    pthread_t thread = start_thread(arm);
    await_step(1);
    if (given("before")) {
        use(shared); // RACE
    }
    join_thread(thread);
    CHECK(shared == 1);
}
