/* Follows, to the byte, which threads have touched memory since it was fresh. */
#ifndef TRACEHOOK_OWNERS_SHARING_H
#define TRACEHOOK_OWNERS_SHARING_H

#include "base/address_map.h"
#include "input/event.h"
#include "model/clock.h"

struct toucher {
    uint32_t thread;
    uint64_t epoch;
    const struct clock *clock;
    bool is_guarded;
};

/* What an access found in some of its bytes, which all have the same history. */
struct touch {
    uint64_t address;
    bool is_shared;
    /* Some access so far, perhaps this one, was made under a lock. */
    bool was_guarded;
    /* Another thread has read the same value. */
    bool is_read_by_many;
    /* It conflicts with the latest read or write, and is not ordered after it. */
    bool is_unordered;
};

/* All zeros is empty. */
struct sharing {
    struct address_map lines;
};

void sharing_free(struct sharing *sharing);
void sharing_forget(struct sharing *sharing, uint64_t start, uint64_t length);
/* Returns how many touches it has filled in. */
size_t sharing_access(struct sharing *sharing, const struct toucher *toucher,
                      const struct access *access, struct touch touches[TH_LINE_SIZE]);

/* The bytes of a line that lie in the range. */
uint64_t bytes_in_range(uint64_t line, uint64_t start, uint64_t end);

#endif
