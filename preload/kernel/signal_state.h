/* What signals.c keeps for each thread. */
#ifndef TRACEHOOK_KERNEL_SIGNAL_STATE_H
#define TRACEHOOK_KERNEL_SIGNAL_STATE_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#define SIGNAL_COUNT 64
#define MAX_HELD_SIGNALS 8

struct signal_state {
    /* The thread runs outside the code cache, so its signals need no translating. */
    bool is_native;
    /* How often it has come back into the cache. */
    uint64_t visits;
    /* While a handler runs on the alternate stack, the kernel is told that there is none. */
    bool alternate_is_hidden;
    stack_t alternate;
    /* Real-time signals that were put off, oldest first. */
    unsigned held_count;
    siginfo_t held[MAX_HELD_SIGNALS];
};

static inline uint64_t signal_bit(int number) { return 1ULL << (number - 1); }

#endif
