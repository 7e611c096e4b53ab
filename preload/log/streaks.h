/* A site that sweeps memory misses the filter at every step. So it gets one record for the whole
 * sweep, and translated code only counts the steps in it. The filter learns of them afterwards. */
#ifndef TRACEHOOK_LOG_STREAKS_H
#define TRACEHOOK_LOG_STREAKS_H

#include <stdbool.h>
#include <tracehook/streak.h>

struct thread;

/* An address has a key: itself plus the top of the call stack plus the stream's era. So one
 * comparison of keys tells that the callers are the same and that no event came between. */
struct streak {
    /* The keys of its first access, and of the one that would prolong it. */
    uint64_t first;
    uint64_t next;
    /* In the tail. It is only good in this era. */
    struct th_record *record;
    uint64_t era;
    /* How many more misses are logged singly, because the last streak was too short to pay. */
    int32_t abstentions;

    /* For a trial: the last key and step, the last step that came twice, and how often one did. */
    int32_t step;
    uint64_t key;
    int32_t stride;
    uint32_t repeats;
};

/* Logs an access that the filter lacks, as the start of a streak if that is likely to pay.
 * Returns false if the previous one did not. */
bool streak_start(struct thread *thread, struct streak *streak, bool writes, uint64_t address,
                  uint64_t site, int32_t stride);

#endif
