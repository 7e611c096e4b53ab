// CASE: clean
#include "support.h"

static const long *volatile shared;

static void read_it(void) { CHECK(*shared == 1); }

/* The variable is at the top of the stack, where gcc's fence does its locked `or`. */
static void fence_on_it(void) {
    __asm__ volatile("xchg %0, %%rsp; lock orq $0, (%%rsp); xchg %0, %%rsp" : : "r"(shared) : "cc");
}

int main(void) {
    const long constant = 1;
    shared = &constant;
    run_in_turn(read_it, fence_on_it);
}
