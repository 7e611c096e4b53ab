/* The memory that has a declared owner, as ranges that do not overlap. All zeros is empty. */
#ifndef TRACEHOOK_MODEL_ESTATES_H
#define TRACEHOOK_MODEL_ESTATES_H

#include "base/address_map.h"

enum owner_kind { OWNER_LOCK, OWNER_THREAD, OWNER_READERS, OWNER_MONITOR };

/* How the memory came to its owner. */
enum title { TITLE_DECLARED, TITLE_ALLOCATED, TITLE_RETURNED };

struct estate {
    uint64_t start;
    uint64_t end;
    enum owner_kind owner;
    enum title title;
    /* The life of the lock or monitor. */
    uint32_t lock;
    /* Who declared or allocated it, and where. */
    uint32_t thread;
    uint32_t site;
};

struct estates {
    struct address_map by_start;
    size_t count;
};

void estates_free(struct estates *estates);
/* Takes the range from whoever owned it. */
void estates_add(struct estates *estates, struct estate estate);
void estates_remove(struct estates *estates, uint64_t start, uint64_t end);

/* The highest estate that overlaps the range, or NULL. Valid until the next change. */
static inline const struct estate *estates_last_in(const struct estates *estates, uint64_t start,
                                                   uint64_t end) {
    const struct estate *estate =
        end > start ? address_map_floor(&estates->by_start, end - 1) : NULL;
    return estate != NULL && estate->end > start ? estate : NULL;
}

#endif
