/* Locks, barriers, semaphores, atomic words and channels, and the order that each gives. */
#ifndef TRACEHOOK_MODEL_OBJECTS_H
#define TRACEHOOK_MODEL_OBJECTS_H

#include "input/event.h"
#include "model/held.h"
#include "model/order.h"

struct objects;

/* Adds edges to `order` and keeps `held` up to date. Both must outlive it. */
struct objects *objects_new(struct order *order, struct held *held);
void objects_free(struct objects *objects);

/* For the kinds from EVENT_INIT to EVENT_BARRIER_LEAVE. */
void objects_apply(struct objects *objects, const struct event *event);
/* The thread ends, and leaves its locks to whoever learns that their owner died. */
void objects_abandon(struct objects *objects, uint32_t thread);
/* Forgets the objects in this memory. */
void objects_forget(struct objects *objects, uint64_t start, uint64_t length);

#endif
