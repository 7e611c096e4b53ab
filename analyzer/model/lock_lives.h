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
    /* Its number has only been borrowed, and not given back. */
    bool is_lent;
};

/* The owner sets `blocks`, and the rest starts as zeros. */
struct lock_lives {
    const struct blocks *blocks;
    ARRAY(struct lock_life) all;
    /* A number plus one, in place of a pointer. */
    struct address_map by_address;
    size_t alive;
    ARRAY(uint32_t) spare_numbers;
    uint32_t recent[RECENT_LIVES];
};

void lock_lives_free(struct lock_lives *lives);

/* Whether the event ends the lives of the objects in some memory, and how long that is. */
bool ends_objects(const struct event *event, uint64_t *length);
void lock_lives_apply(struct lock_lives *lives, const struct event *event);

/* The present life at the hold's address. */
uint32_t lock_life_number(struct lock_lives *lives, struct hold hold);
/* The same for the one user that tells when it no longer needs a number. If the life is then over
 * and nobody else has asked for it, another may get it. */
uint32_t lock_life_borrow(struct lock_lives *lives, struct hold hold);
void lock_life_give_back(struct lock_lives *lives, uint32_t number);

/* Valid until the next new number. */
static inline struct lock_life *lock_life_at(const struct lock_lives *lives, uint32_t number) {
    return &lives->all.items[number];
}

#endif
