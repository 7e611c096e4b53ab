/* The state of a run after the events so far: its order, locks, memory and threads. */
#ifndef TRACEHOOK_MODEL_RUN_H
#define TRACEHOOK_MODEL_RUN_H

#include "input/trace.h"
#include "model/benign.h"
#include "model/blocks.h"
#include "model/objects.h"

struct birth {
    bool is_forked;
    uint32_t parent;
    uint32_t site;
};

/* It points into itself, and so must not move. */
struct run {
    struct order *order;
    struct held held;
    struct objects *objects;
    struct blocks blocks;
    struct benign benign;
    /* By thread. It may be shorter than the threads are many. */
    ARRAY(struct birth) births;
    bool joins_once;
};

void run_init(struct run *run, enum trace_format format);
void run_free(struct run *run);

/* Applies an event of any kind. An EVENT_FREE gets the block's size as its value. */
void run_apply(struct run *run, struct event *event);

#endif
