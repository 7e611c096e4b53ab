/* Tells the locks that use one address, one after another, apart. A life gets its number when it
 * is first asked for, so locks that no check cares about cost nothing. */
#ifndef TRACEHOOK_MODEL_LOCK_LIVES_H
#define TRACEHOOK_MODEL_LOCK_LIVES_H

#include "model/blocks.h"
#include "model/held.h"
#include "model/moment.h"

enum { RECENT_LIVES = 1024 };

/* The detail of a lock that has only been named so far. */
#define UNKNOWN_LOCK TH_OBJECT_MASK

struct lock_life {
    /* An acquisition of it. */
    struct hold example;
    /* Where its heap block was allocated, or the monitor was made. NO_SITE otherwise. */
    uint32_t origin;
    /* The thread that ended while holding it, as long as it stays locked. Then `example` is that
     * thread's hold. */
    uint32_t abandoned_by;
    uint64_t offset;
    /* It has been taken together with another lock, so initialising it makes a new one. */
    bool is_nested;
    bool is_over;
};

/* The owner sets `blocks`, and the rest starts as zeros. */
struct lock_lives {
    const struct blocks *blocks;
    ARRAY(struct lock_life) all;
    /* A number plus one, in place of a pointer. */
    struct address_map by_address;
    size_t alive;
    uint32_t recent[RECENT_LIVES];
};

void lock_lives_free(struct lock_lives *lives);

/* Whether the event ends the lives of the objects in some memory, and how long that is. */
bool ends_objects(const struct event *event, uint64_t *length);
void lock_lives_apply(struct lock_lives *lives, const struct event *event);

/* The present life at the hold's address. */
uint32_t lock_life_number(struct lock_lives *lives, struct hold hold);

/* Valid until the next new number. */
static inline struct lock_life *lock_life_at(const struct lock_lives *lives, uint32_t number) {
    return &lives->all.items[number];
}

#endif
