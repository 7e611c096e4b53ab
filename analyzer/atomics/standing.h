/* The edges of unstamped accesses to sync words.
 *
 * The recorder drops the repeats of such an access, so it stands for any number of them until the
 * thread's footprint ends. So long the thread is *subscribed*: it acquires the word before each of
 * its steps. After a write it also *publishes*: whoever acquires the word learns all that the
 * thread has done, and *overtakes* the accesses of the thread that are yet to be handed on.
 *
 * A step is a stamped event, or a turn: the unstamped accesses that a thread hands on in a row. A
 * turn comes only once it has ended, which can be too late. It then leaves a notice, and in the
 * next pass its accesses stand from the thread's previous step on. */
#ifndef TRACEHOOK_ATOMICS_STANDING_H
#define TRACEHOOK_ATOMICS_STANDING_H

#include "atomics/sync_words.h"

struct notice {
    uint32_t thread;
    uint64_t step;
    struct access access;
};

/* What earlier passes know of the turns to come. All zeros is empty. */
struct foresight {
    ARRAY(struct notice) notices;
};

/* Takes an EVENT_RELEASE or EVENT_ACQUIRE. */
typedef void edge_sink(void *context, struct event edge);

struct standing;

/* For one pass. The new notices are appended to `foresight`. */
struct standing *standing_new(struct sync_words *words, struct foresight *foresight,
                              edge_sink *sink, void *context);
void standing_free(struct standing *standing);

/* The edges of a stamped access. */
void standing_acquire(struct standing *standing, uint32_t thread, const struct word *word);
void standing_release(struct standing *standing, uint32_t thread, const struct word *word);

/* Takes a scalar access of the current turn. `is_late` if some of the turn was already checked. */
void standing_add(struct standing *standing, uint32_t thread, const struct access *access,
                  bool is_late);
/* Before each step, and after the accesses that were added. */
void standing_catch_up(struct standing *standing, uint32_t thread);
bool standing_is_overtaken(struct standing *standing, uint32_t thread);
/* Before the event that ends it. */
void standing_end_footprint(struct standing *standing, uint32_t thread);
void standing_end_step(struct standing *standing, uint32_t thread);

#endif
