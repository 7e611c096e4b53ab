/* The order engine: the relation `sw` (happens-before), kept as vector clocks in one pass.
 *
 * Threads are the event stream's indexes and need no introduction. Each call counts as an event of
 * `thread`. Any order of calls is safe, also that of an ill-formed trace. */
#ifndef TRACEHOOK_MODEL_ORDER_H
#define TRACEHOOK_MODEL_ORDER_H

#include "model/clock.h"

struct order;
struct trails;

/* What the releases of one object have left for later acquires. All zeros is empty. */
struct sync_clock {
    struct clock clock;
    /* One more than a thread that knows all of `clock`, or 0. */
    uint32_t peer;
    /* While the peer's version is this one, `clock` lacks only the peer's own time. */
    uint64_t peer_version;
    /* What the watcher has left here, in one allocation. */
    struct trails *trails;
};

/* Hears of every edge that passes through an object, whichever primitive that is. */
struct order_watcher {
    void (*released)(struct order_watcher *watcher, uint32_t thread, struct trails **object);
    void (*acquired)(struct order_watcher *watcher, uint32_t thread, const struct trails *object);
    void (*forwarded)(struct order_watcher *watcher, const struct trails *from, struct trails **to);
};

struct order *order_new(void);
void order_free(struct order *order);
/* NULL for none. */
void order_watch(struct order *order, struct order_watcher *watcher);

/* An event that adds no edge of its own. */
void order_step(struct order *order, uint32_t thread);
/* Orders the fork before the child's later events. */
void order_fork(struct order *order, uint32_t thread, uint32_t child);
/* Orders the events of `joined` so far before the join. */
void order_join(struct order *order, uint32_t thread, uint32_t joined);
/* Lets the thread's slot serve another. It can still be joined. */
void order_end(struct order *order, uint32_t thread);
/* Promises that nobody joins the thread from now on. This is no event. */
void order_forget(struct order *order, uint32_t thread);
/* The thread goes on unseen and may pass on anything, so from now on each acquire, join and start
 * without a fork is ordered after everything before it. */
void order_gap(struct order *order, uint32_t thread);
/* Orders the thread after every earlier event. */
void order_catch_up(struct order *order, uint32_t thread);

/* Each release into a clock is ordered before every later acquire from it. */
void order_release(struct order *order, uint32_t thread, struct sync_clock *object);
void order_acquire(struct order *order, uint32_t thread, const struct sync_clock *object);
/* The same, and makes the thread's next acquire and release of the object cheap. */
void order_take(struct order *order, uint32_t thread, struct sync_clock *object);
/* Orders the releases into `from` so far before the later acquires from `to` too. */
void order_forward(struct order *order, const struct sync_clock *from, struct sync_clock *to);
/* Leaves it empty. */
void sync_clock_free(struct sync_clock *object);

/* The epoch of the thread's current event. That event is ordered before a later one if the later
 * one's order_clock() knows the epoch. */
uint64_t order_now(struct order *order, uint32_t thread);
/* Starts a new epoch of the thread, as a release does, and returns it. */
uint64_t order_advance(struct order *order, uint32_t thread);
/* Valid until the next call that names another thread or adds an edge. */
const struct clock *order_clock(struct order *order, uint32_t thread);
/* The thread of an epoch that order_now() returned. */
uint32_t order_thread_of(const struct order *order, uint64_t epoch);

#endif
