/* What sync mode keeps for each thread. */
#ifndef TRACEHOOK_NATIVE_STATE_H
#define TRACEHOOK_NATIVE_STATE_H

#include <stdbool.h>
#include <stdint.h>

#define MAX_UNWOUND_FRAMES 64
#define MAX_DEFERRED_CALLS 64

typedef void *thread_routine(void *argument);

struct gate_call {
    uint64_t gate;
    uint64_t argument[4];
};

struct native_state {
    /* What the thread was created to run. */
    thread_routine *routine;
    void *argument;
    bool has_begun;
    uint32_t destructor_rounds;
    /* The frame of the gate call in progress, or 0. */
    volatile uint64_t busy_at;
    /* What signal handlers wanted logged meanwhile. */
    volatile uint32_t deferred_count;
    struct gate_call deferred[MAX_DEFERRED_CALLS];
    uint64_t return_addresses[MAX_UNWOUND_FRAMES];
};

#endif
