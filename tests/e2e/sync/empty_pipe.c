/* Finding a pipe empty orders nothing. Finding it closed does. */
// CASE closed: clean
// CASE failed-read|idle-poll: race says=shared
#include "support.h"
#include <fcntl.h>
#include <poll.h>

static int ends[2];
static volatile int shared;

static void first(void) {
    char byte = 0;
    shared = 1; // RACE
    if (given("closed")) {
        close(ends[1]);
    } else {
        CHECK(write(ends[1], &byte, 1) == 1 && read(ends[0], &byte, 1) == 1);
    }
}

static void second(void) {
    char byte;
    if (given("idle-poll")) {
        CHECK(poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 0) == 0);
    } else {
        CHECK(read(ends[0], &byte, 1) == (given("closed") ? 0 : -1));
    }
    use(shared); // RACE
}

int main(void) {
    CHECK(pipe2(ends, O_NONBLOCK) == 0);
    run_in_turn(first, second);
}
