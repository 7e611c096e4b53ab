// CASE own|helgrind|drd whole: clean
// CASE own|helgrind|drd half: race
// CASE helgrind|drd whole revoked: race
// CASE own whole reused: race
#include "support.h"

#include <tracehook.h>
#include <valgrind/helgrind.h>
/* It must come second. */
#include <valgrind/drd.h>

static long *hits;

static void count(void) {
    ++*hits; // RACE
}

static void declare(size_t size) {
    if (given("own")) {
        TH_BENIGN_RACE(hits, size, "an estimate is enough");
    } else if (given("helgrind")) {
        VALGRIND_HG_DISABLE_CHECKING(hits, size);
    } else {
        ANNOTATE_BENIGN_RACE_SIZED(hits, size, "an estimate is enough");
    }
}

int main(void) {
    hits = malloc(sizeof *hits);
    declare(given("half") ? sizeof *hits / 2 : sizeof *hits);
    if (given("revoked") && given("helgrind")) {
        VALGRIND_HG_ENABLE_CHECKING(hits, sizeof *hits);
    } else if (given("revoked")) {
        DRD_STOP_IGNORING_VAR(*hits);
    } else if (given("reused")) {
        const uintptr_t old = (uintptr_t)hits;
        free(hits);
        hits = malloc(sizeof *hits);
        REQUIRE((uintptr_t)hits == old);
    }
    *hits = 0;
    run_in_turn(count, count);
    CHECK(*hits == 2);
    free(hits);
    return 0;
}
