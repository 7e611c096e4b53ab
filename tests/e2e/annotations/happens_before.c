// CASE own|helgrind|semaphore|drd-semaphore same: clean
// CASE own|helgrind|semaphore|drd-semaphore other: race says=shared
// CASE own|helgrind same early: race
// CASE helgrind same forgotten: race
#include "support.h"

#include <tracehook.h>
#include <valgrind/helgrind.h>
/* It must come second. */
#include <valgrind/drd.h>

static long shared;
static char tags[2];

static void announce(void) {
    if (given("own")) {
        TH_HAPPENS_BEFORE(&tags[0]);
    } else if (given("helgrind")) {
        ANNOTATE_HAPPENS_BEFORE(&tags[0]);
    } else if (given("semaphore")) {
        VALGRIND_HG_SEM_POST_PRE(&tags[0]);
    } else {
        ANNOTATE_SEM_POST_PRE(&tags[0]);
    }
}

static void first(void) {
    if (given("early")) {
        announce();
    }
    shared++; // RACE
    if (!given("early")) {
        announce();
    }
    if (given("forgotten")) {
        ANNOTATE_HAPPENS_BEFORE_FORGET_ALL(&tags[0]);
    }
}

static void second(void) {
    char *tag = &tags[given("other")];
    if (given("own")) {
        TH_HAPPENS_AFTER(tag);
    } else if (given("helgrind")) {
        ANNOTATE_HAPPENS_AFTER(tag);
    } else if (given("semaphore")) {
        VALGRIND_HG_SEM_WAIT_POST(tag);
    } else {
        ANNOTATE_SEM_WAIT_POST(tag);
    }
    shared++; // RACE
}

int main(void) {
    run_in_turn(first, second);
    CHECK(shared == 2);
    CHECK(RUNNING_ON_VALGRIND == 0);
    return 0;
}
