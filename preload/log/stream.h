/* One thread's records on their way to disk: first into its tail, then into frames of its log.
 * Only the owning thread appends. Once recording has stopped, appending does nothing. */
#ifndef TRACEHOOK_LOG_STREAM_H
#define TRACEHOOK_LOG_STREAM_H

#include "base/lock.h"
#include "log/encode.h"

#include <stdbool.h>

#define TAIL_SPAN (1U << 20)
#define TAIL_MAX_RECORDS ((TAIL_SPAN - sizeof(struct th_tail)) / sizeof(struct th_record))

struct tail_file {
    struct th_tail *header;
    uint32_t number;
    uint32_t size;
};

struct stream {
    struct tail_file tail;
    uint32_t count;
    /* 0 when the stream is not open. */
    uint32_t capacity;
    /* The first record since the last event. Accesses merge only into records from here on. */
    uint32_t segment;
    uint32_t thread;
    uint32_t sequence;
    uint64_t log_size;
    /* Changes whenever records may no longer grow, to a value far from all that it has had. */
    uint64_t era;
    /* Held while the log grows, so that the thread that ends the process can finish it. */
    struct lock lock;
};

static inline struct th_record *stream_records(const struct stream *stream) {
    return (struct th_record *)(stream->tail.header + 1);
}

static inline void stream_end_era(struct stream *stream) { stream->era += 0x9e3779b97f4a7c15; }

/* The order of these stores is the protocol of struct th_tail: SIGKILL may come between any two. */
static inline void stream_commit(struct stream *stream, uint32_t added, uint64_t parity) {
    volatile struct th_tail *header = stream->tail.header;
    stream->count += added;
    header->in_flight = parity;
    atomic_signal_fence(memory_order_seq_cst);
    header->used = stream->count * (uint32_t)sizeof(struct th_record);
    header->parity ^= parity;
}

/* Adds bytes to the mask of an access that is already in the tail. */
static inline void stream_widen(struct stream *stream, struct th_record *record, uint64_t mask) {
    volatile struct th_tail *header = stream->tail.header;
    const uint64_t added = mask & ~record->value;
    header->in_flight = added;
    *(volatile uint64_t *)&record->value = record->value | added;
    header->parity ^= added;
}

/* These append a record for which there is room. */
static inline void stream_put_words(struct stream *stream, uint64_t head, uint64_t address,
                                    uint64_t value, uint64_t extra) {
    struct th_record *record = stream_records(stream) + stream->count;
    __builtin_memcpy(record, &head, sizeof head);
    record->address = address;
    record->value = value;
    record->extra = extra;
    stream_commit(stream, 1, head ^ address ^ value ^ extra);
}

/* Builds the first word from its fields: reading it whole would stall on their stores. So would
 * passing a record to a function that is not inlined. */
static inline uint64_t head_of(struct th_record record) {
    return record.kind | (uint64_t)record.detail << 8 | (uint64_t)record.size << 16 |
           (uint64_t)record.context << 32;
}

static inline void stream_put(struct stream *stream, struct th_record record) {
    stream_put_words(stream, head_of(record), record.address, record.value, record.extra);
}

bool stream_make_room(struct stream *stream, uint32_t records);

/* False if recording has stopped. */
static inline bool stream_reserve(struct stream *stream, uint32_t records) {
    return stream->count + records <= stream->capacity || stream_make_room(stream, records);
}

/* Appends a record and its payload of `record.size` bytes, stamping it if it is an event. */
void stream_put_with_payload(struct stream *stream, struct th_record record, const void *payload);

/* These stamp and append an event. */
void stream_put_event_words(struct stream *stream, uint64_t head, uint64_t address, uint64_t value);

static inline void stream_put_event(struct stream *stream, struct th_record record) {
    stream_put_event_words(stream, head_of(record), record.address, record.value);
}

/* Notes that the thread goes on unobserved, and closes the stream. */
void stream_abandon(struct stream *stream);

/* Empties a tail that is in memory. */
void stream_restart_in_memory(struct stream *stream);

/* These need recorder_lock. */
bool stream_open(struct stream *stream);
/* For sample mode: the tail is no file, and takes nothing until it is restarted. */
bool stream_open_in_memory(struct stream *stream);
/* Keeps the tail of a finished stream for another thread. */
void stream_release_tail(struct stream *stream);
void stream_after_fork(void);

/* Ends the log of the calling thread. */
void stream_finish(struct stream *stream);

/* Ending the process: with every stream's lock held, take a cut, finish each stream at that cut,
 * and then remove the tails. The owners may go on appending meanwhile. */
uint64_t stream_take_cut(void);
bool stream_finish_at(struct stream *stream, uint64_t cut);
void stream_remove_tails(void);

#endif
