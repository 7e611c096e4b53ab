/* A source yields one trace's events in batches, in an order that agrees with the run. */
#ifndef TRACEHOOK_INPUT_SOURCE_H
#define TRACEHOOK_INPUT_SOURCE_H

#include "base/error.h"
#include "input/trace.h"
#include "tracehook/streak.h"

enum { BATCH_EVENTS = 4096, BATCH_ACCESSES = 16384 };
/* The last record of a batch may be a streak, which runs over. */
enum { MOST_BATCH_ACCESSES = BATCH_ACCESSES + TH_MAX_STREAK_LINES };

struct batch {
    size_t event_count;
    size_t access_count;
    struct event events[BATCH_EVENTS];
    struct access accesses[MOST_BATCH_ACCESSES];
};

struct source;

typedef void batch_consumer(void *context, const struct batch *batch);

struct source_methods {
    /* Adds to an empty batch, and leaves it without events only at the end of the trace. Fails if
     * the input is unusable; damage that can be worked around goes into the trace's problems. */
    bool (*fill)(struct source *source, struct batch *batch, struct error *error);
    /* Releases everything, the trace too. */
    void (*close)(struct source *source);

    /* For recordings only: starts the same stream again, with the same numbers. */
    void (*rewind)(struct source *source);

    /* For text, both optional and called after the stream has ended. */
    /* What the text calls the cell or lock at `address`, or NULL. The caller frees it. */
    char *(*name_address)(const struct source *source, uint64_t address);
    /* What it calls a site, which is otherwise shown as a line of the file. The caller frees it. */
    char *(*name_site)(const struct source *source, uint32_t site);
};

/* The first member of each kind of source. */
struct source {
    const struct source_methods *methods;
    struct trace trace;
    /* Optional: sees each batch as soon as it is filled, and so may use all of the trace. */
    batch_consumer *tap;
    void *tap_context;
};

/* Opens one trace, telling its format from what is at `path`. Returns NULL on failure. */
struct source *source_open(const char *path, struct error *error);
void source_close(struct source *source);

/* Hands every batch to `consume` on the calling thread, while another thread reads ahead. */
bool source_drain(struct source *source, batch_consumer *consume, void *context,
                  struct error *error);

#endif
