/* Reads ahead: one thread fills a ring of batches while the caller consumes them. */
#include "input/source.h"

enum { RING_SIZE = 8 };

struct ring {
    struct source *source;
    struct error *error;
    struct batch *batches;
    bool failed;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t filled;
    size_t consumed;
    bool ended;
};

/* False at the end of the stream. */
static bool fill(struct ring *ring, struct batch *batch) {
    batch->event_count = 0;
    batch->access_count = 0;
    ring->failed = !ring->source->methods->fill(ring->source, batch, ring->error);
    if (!ring->failed && ring->source->tap != NULL) {
        ring->source->tap(ring->source->tap_context, batch);
    }
    return !ring->failed && batch->event_count > 0;
}

static void *read_ahead(void *argument) {
    struct ring *ring = argument;
    for (bool more = true; more;) {
        more = fill(ring, &ring->batches[ring->filled % RING_SIZE]);
        pthread_mutex_lock(&ring->lock);
        ring->filled += more;
        ring->ended = !more;
        pthread_cond_signal(&ring->changed);
        while (more && ring->filled - ring->consumed == RING_SIZE) {
            pthread_cond_wait(&ring->changed, &ring->lock);
        }
        pthread_mutex_unlock(&ring->lock);
    }
    return NULL;
}

static void consume_ring(struct ring *ring, batch_consumer *consume, void *context) {
    for (bool more = true; more;) {
        consume(context, &ring->batches[ring->consumed % RING_SIZE]);
        pthread_mutex_lock(&ring->lock);
        ring->consumed++;
        /* Waking the reader for every batch would cost a system call each. */
        if (ring->filled - ring->consumed <= RING_SIZE / 2) {
            pthread_cond_signal(&ring->changed);
        }
        while (ring->consumed == ring->filled && !ring->ended) {
            pthread_cond_wait(&ring->changed, &ring->lock);
        }
        more = ring->consumed < ring->filled;
        pthread_mutex_unlock(&ring->lock);
    }
}

static bool is_large(const struct batch *batch) {
    return batch->event_count > BATCH_EVENTS / 2 || batch->access_count > BATCH_ACCESSES / 2;
}

static bool start_reader(struct ring *ring, pthread_t *reader) {
    ring->batches = must_resize(ring->batches, RING_SIZE, sizeof *ring->batches);
    return pthread_create(reader, NULL, read_ahead, ring) == 0;
}

bool source_drain(struct source *source, batch_consumer *consume, void *context,
                  struct error *error) {
    struct ring ring = {
        .source = source,
        .error = error,
        .batches = must_resize(NULL, 1, sizeof(struct batch)),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .filled = 1,
    };
    /* A small trace is not worth a thread, and a large one can do without. */
    while (fill(&ring, ring.batches)) {
        pthread_t reader;
        if (is_large(ring.batches) && start_reader(&ring, &reader)) {
            consume_ring(&ring, consume, context);
            pthread_join(reader, NULL);
            break;
        }
        consume(context, ring.batches);
    }
    free(ring.batches);
    return !ring.failed;
}
