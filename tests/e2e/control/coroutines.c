/* Coroutines switch stacks, end through their link, and move between threads. */
// CASE same-thread|migrating|race-inside: planted
#include "support.h"
#include <ucontext.h>

enum { COROUTINES = 8, ROUNDS = 500, STACK_SIZE = 1 << 16 };

static ucontext_t scheduler;
static ucontext_t coroutines[COROUTINES];
static long total;

NOINLINE static void yield_from_depth(int self, int depth) {
    if (depth == 0) {
        CHECK(swapcontext(&coroutines[self], &scheduler) == 0);
    } else {
        yield_from_depth(self, depth - 1);
    }
    total += depth;
}

static void coroutine(int self) {
    for (int round = 0; round < ROUNDS; round++) {
        yield_from_depth(self, (self + round) % 5);
    }
    if (self == 0 && given("race-inside")) {
        plant_race();
    }
}

static void schedule_half(void) {
    for (int turn = 0; turn < COROUTINES * ROUNDS / 2; turn++) {
        CHECK(swapcontext(&scheduler, &coroutines[turn % COROUTINES]) == 0);
    }
}

NOINLINE static void create(int number) {
    CHECK(getcontext(&coroutines[number]) == 0);
    coroutines[number].uc_stack = (stack_t){.ss_sp = malloc(STACK_SIZE), .ss_size = STACK_SIZE};
    coroutines[number].uc_link = &scheduler;
    makecontext(&coroutines[number], (void (*)(void))coroutine, 1, number);
}

int main(void) {
    start_companion();
    for (int i = 0; i < COROUTINES; i++) {
        create(i);
    }
    schedule_half();
    given("migrating") ? join_thread(start_thread(schedule_half)) : schedule_half();
    for (int i = 0; i < COROUTINES; i++) {
        CHECK(swapcontext(&scheduler, &coroutines[i]) == 0);
    }
    CHECK(total == COROUTINES * ROUNDS * 4);
    if (!given("race-inside")) {
        plant_race();
    }
}
