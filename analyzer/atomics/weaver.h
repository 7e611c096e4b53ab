/* Weaves into a recorded trace's events the edges and accesses that its atomics stand for:
 *
 *   a locked instruction      acquire, write, release, and later its own acquire
 *   a load of a sync word     acquire, read
 *   a store to a sync word    write, release
 *
 * A load of a candidate reads first, so its conflict shows unless another word orders it. Unstamped
 * accesses follow standing.h, and those that were overtaken follow overtaking.h. */
#ifndef TRACEHOOK_ATOMICS_WEAVER_H
#define TRACEHOOK_ATOMICS_WEAVER_H

#include "atomics/forms.h"
#include "atomics/overtaking.h"
#include "atomics/standing.h"
#include "input/source.h"

/* The batch holds the accesses of an EVENT_ACCESSES. */
typedef void event_sink(void *context, struct event event, const struct batch *batch);

struct weaver {
    struct sync_words *words;
    struct forms *forms;
    event_sink *sink;
    void *context;
    /* NULL without words. */
    struct standing *standing;
    /* The event that is being taken. */
    const struct event *cause;
    bool is_in_turn;
    uint32_t turn_thread;
    /* The accesses to candidates, to notice those that repeat. */
    struct pair_table occasions;
    /* Counts each thread's. */
    ARRAY(uint32_t) releases;
    struct overtaking overtaking;
};

/* For one pass, during which it must not move. */
void weaver_init(struct weaver *weaver, struct sync_words *words, struct forms *forms,
                 struct foresight *foresight, event_sink *sink, void *context);
void weaver_free(struct weaver *weaver);
/* For each event of each batch, in order. */
void weaver_take(struct weaver *weaver, const struct batch *batch, size_t index);
/* After the last event. */
void weaver_finish(struct weaver *weaver);

static inline bool is_atomic_event(const struct event *event) {
    return (event->kind == EVENT_RELEASE || event->kind == EVENT_ACQUIRE) &&
           (event->detail & TH_OBJECT_MASK) == TH_ATOMIC;
}

#endif
