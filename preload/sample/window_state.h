/* What window.c shares with gathering.c. Needs the sampler's lock. */
#ifndef TRACEHOOK_SAMPLE_WINDOW_STATE_H
#define TRACEHOOK_SAMPLE_WINDOW_STATE_H

#include "sample/clocks.h"
#include "sample/snapshot.h"

/* Ticks mostly reach all processors at once. Where they do not, gathering learns to wait. */
#define LEAST_PATIENCE (150 * MICROSECOND)

enum phase { RESTING, GATHERING, OBSERVING, WRITING };

extern struct window {
    enum phase phase;
    /* Rises with each gathering. */
    uint64_t serial;
    unsigned restarts;
    /* How often gathering has given up a processor since the latest thread came. */
    unsigned yields;
    unsigned extensions;
    unsigned holds;
    uint64_t patience;
    uint64_t gathering_ends;
    uint64_t began;
    /* The meter's reading at which the window is over. */
    _Atomic uint64_t limit;
    atomic_bool is_spoilt;
    bool is_shut_down;
    struct snapshot *snapshot;
} window;

/* Schedules the next window. */
void window_rest(void);

/* These drop the lock meanwhile. */

/* Writes the window if it `is_sound` and can be proved so, and rests. */
void window_close(bool is_sound);
/* Sleeps if it is to give up the processor: sched_yield() often keeps it. */
void window_let_others_in(uint64_t sleep);

#endif
