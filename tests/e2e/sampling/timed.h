/* What the programs for sample mode share. They run for $MILLISECONDS, to meet many windows. */
#ifndef TRACEHOOK_E2E_TIMED_H
#define TRACEHOOK_E2E_TIMED_H

#include "support.h"

static inline int64_t microseconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

static inline int64_t end_of_run(void) {
    const char *length = getenv("MILLISECONDS");
    return microseconds() + 1000 * (length ? strtol(length, NULL, 10) : 200);
}

static inline void keep_busy(int64_t length) {
    for (const int64_t end = microseconds() + length; microseconds() < end;) {
    }
}

#endif
