/* A program that is not position-independent, far from any code cache. */
// COMPILE: -fno-pie
// LINK: -no-pie
// CASE: race says=table stack=store
#include "support.h"

static volatile int table[8];
static volatile int slot = 3;

static void store(void) {
    table[slot] = 1; // RACE
}

static void load(void) {
    CHECK(table[3] == 1); // RACE
}

int main(void) { run_in_turn(store, load); }
