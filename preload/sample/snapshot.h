/* The records of one window, as they all stood at one moment. Needs the sampler's lock. */
#ifndef TRACEHOOK_SAMPLE_SNAPSHOT_H
#define TRACEHOOK_SAMPLE_SNAPSHOT_H

#include "sample/members.h"

#define SNAPSHOT_MOST_PARTS 4096
#define SNAPSHOT_MOST_RECORDS (1U << 18)

/* One thread's records. */
struct part {
    uint32_t thread;
    uint32_t count;
    const struct th_record *records;
};

struct snapshot {
    uint32_t part_count;
    uint32_t record_count;
    struct part parts[SNAPSHOT_MOST_PARTS];
    struct th_record records[SNAPSHOT_MOST_RECORDS];
};

/* Adds the records of a thread that logs no more. False if there is no room. */
bool snapshot_add(struct snapshot *snapshot, const struct member *member);

/* Adds those of all the window's members, which have been told to stop but may not have yet. False
 * if there is no room, or if they do not stop. */
bool snapshot_add_all(struct snapshot *snapshot, uint64_t window);

#endif
