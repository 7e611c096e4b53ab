/* A forked child has a trace of its own, in which the parent's other threads are past. */
// CASE parent-races|child-races from-main|from-thread: planted traces=2
#include "support.h"

static volatile int written_before_fork;

static void bystander(void) {
    written_before_fork = 1;
    reach_step(1);
    await_step(2);
}

static void fork_and_wait(void) {
    pid_t child = fork();
    if (child == 0) {
        start_companion();
        written_before_fork = 2;
        if (given("child-races")) {
            plant_race();
        }
        exit(7);
    }
    CHECK(wait_for(child) == 7);
}

int main(void) {
    start_companion();
    pthread_t thread = start_thread(bystander);
    await_step(1);
    given("from-main") ? fork_and_wait() : join_thread(start_thread(fork_and_wait));
    reach_step(2);
    join_thread(thread);
    CHECK(written_before_fork == 1);
    if (given("parent-races")) {
        plant_race();
    }
}
