#include "log/stream.h"

#include "base/memory.h"
#include "base/sys.h"
#include "log/folder.h"
#include "log/frame.h"
#include "process/settings.h"
#include "process/stop.h"
#include "sample/window.h"

#include <string.h>

/* Tails start small, because most threads of a program with thousands do little. */
enum { FIRST_TAIL_SIZE = 16 << 10, TAIL_GROWTH = 4, MAX_SPARE_TAILS = 1024 };

static struct { _Alignas(128) _Atomic uint64_t value; } last_stamp;

static struct tail_file spare_tails[MAX_SPARE_TAILS];
static uint32_t spare_count;
static uint32_t tail_count;
static _Atomic uint64_t emptied_tails;

static uint64_t next_stamp(void) { return atomic_fetch_add(&last_stamp.value, 1) + 1; }

static uint64_t stamp_next_record(struct stream *stream) {
    volatile struct th_tail *header = stream->tail.header;
    header->stamping = header->used + 1;
    return next_stamp();
}

/* One record stays free for the tick that closes a frame. */
static uint32_t capacity_of(const struct tail_file *tail) {
    return (uint32_t)((tail->size - sizeof *tail->header) / sizeof(struct th_record)) - 1;
}

static void empty_tail(struct stream *stream) {
    volatile struct th_tail *header = stream->tail.header;
    header->in_flight = header->parity;
    header->used = 0;
    header->parity = 0;
    header->sequence = stream->sequence;
    stream->count = stream->segment = 0;
    stream->era = (atomic_fetch_add(&emptied_tails, 1) + 1) * 0xff51afd7ed558ccd;
}

static void end_segment(struct stream *stream) {
    stream->segment = stream->count;
    stream_end_era(stream);
}

bool stream_open(struct stream *stream) {
    if (spare_count) {
        stream->tail = spare_tails[--spare_count];
    } else {
        struct th_tail *header = folder_map_tail(tail_count, FIRST_TAIL_SIZE, TAIL_SPAN);
        if (!header) {
            return false;
        }
        *header = (struct th_tail){.magic = TH_TAIL_MAGIC,
                                   .version = TH_FORMAT_VERSION,
                                   .run = folder_run(),
                                   .thread = TH_NO_THREAD};
        stream->tail = (struct tail_file){header, tail_count++, FIRST_TAIL_SIZE};
    }
    empty_tail(stream);
    ((volatile struct th_tail *)stream->tail.header)->thread = stream->thread;
    stream->capacity = capacity_of(&stream->tail);
    return true;
}

bool stream_open_in_memory(struct stream *stream) {
    stream->tail = spare_count ? spare_tails[--spare_count]
                               : (struct tail_file){pages_take(TAIL_SPAN), .size = TAIL_SPAN};
    if (stream->tail.header) {
        stream->tail.header->thread = TH_NO_THREAD;
    }
    return stream->tail.header;
}

void stream_restart_in_memory(struct stream *stream) {
    empty_tail(stream);
    stream->capacity = capacity_of(&stream->tail) / 2;
}

/* The second half is for what the thread logs until the window has closed. */
static bool make_room_in_memory(struct stream *stream, uint32_t records) {
    if (!stream->capacity) {
        return false;
    }
    if (stream->capacity < capacity_of(&stream->tail)) {
        stream->capacity = capacity_of(&stream->tail);
        window_hurry();
    }
    if (stream->count + records > stream->capacity) {
        window_spoil();
        return false;
    }
    return true;
}

void stream_abandon(struct stream *stream) {
    if (stream->capacity) {
        stream->tail.header->gap = stop_reason;
        stream->capacity = 0;
        end_segment(stream);
    }
}

static bool grow_tail(struct stream *stream) {
    struct tail_file *tail = &stream->tail;
    if (!folder_grow_tail(tail->number, tail->size, (size_t)tail->size * TAIL_GROWTH)) {
        return false;
    }
    tail->size *= TAIL_GROWTH;
    stream->capacity = capacity_of(tail);
    return true;
}

static inline void put_stamped(struct stream *stream, uint64_t head, uint64_t address,
                               uint64_t value) {
    stream_put_words(stream, head, address, value, stamp_next_record(stream));
    end_segment(stream);
}

static bool flush(struct stream *stream) {
    if (!frame_write(stream, stream_records(stream), stream->count)) {
        return false;
    }
    empty_tail(stream);
    return true;
}

static bool grow_or_flush(struct stream *stream) {
    if (stream->tail.size < TAIL_SPAN) {
        return grow_tail(stream);
    }
    put_stamped(stream, TH_TICK, 0, 0);
    return flush(stream);
}

bool stream_make_room(struct stream *stream, uint32_t records) {
    if (is_sampling()) {
        return make_room_in_memory(stream, records);
    }
    lock_take(&stream->lock);
    while (stream->capacity && stream->count + records > stream->capacity) {
        if (stop_reason || !grow_or_flush(stream)) {
            stream_abandon(stream);
        }
    }
    lock_drop(&stream->lock);
    return stream->capacity != 0;
}

void stream_put_event_words(struct stream *stream, uint64_t head, uint64_t address,
                            uint64_t value) {
    if (stream_reserve(stream, 1)) {
        put_stamped(stream, head, address, value);
    }
}

void stream_put_with_payload(struct stream *stream, struct th_record record, const void *payload) {
    const uint32_t span = (uint32_t)record_span(&record);
    if (!stream_reserve(stream, span)) {
        return;
    }
    struct th_record *slots = stream_records(stream) + stream->count;
    if (th_is_stamped(record.kind)) {
        record.extra = stamp_next_record(stream);
    }
    slots[span - 1] = (struct th_record){0};
    slots[0] = record;
    memcpy(slots + 1, payload, record.size);
    uint64_t parity = 0;
    for (const struct th_record *slot = slots; slot < slots + span; slot++) {
        parity ^= record_head(slot) ^ slot->address ^ slot->value ^ slot->extra;
    }
    stream_commit(stream, span, parity);
    end_segment(stream);
}

void stream_finish(struct stream *stream) {
    lock_take(&stream->lock);
    if (stream->capacity) {
        put_stamped(stream,
                    head_of((struct th_record){.kind = TH_END, .detail = TH_END_THREAD_EXIT}), 0,
                    0);
        stream->capacity = 0;
        /* If the frame cannot be written, the tail stays as the end of the log. */
        if (flush(stream)) {
            stream->tail.header->thread = TH_NO_THREAD;
        }
    }
    lock_drop(&stream->lock);
}

void stream_release_tail(struct stream *stream) {
    if (!stream->tail.header || stream->tail.header->thread != TH_NO_THREAD) {
        return;
    }
    if (spare_count < MAX_SPARE_TAILS) {
        spare_tails[spare_count++] = stream->tail;
    } else {
        pages_release(stream->tail.header, TAIL_SPAN);
    }
}

void stream_after_fork(void) {
    spare_count = tail_count = 0;
    frame_after_fork();
}

uint64_t stream_take_cut(void) { return next_stamp(); }

bool stream_finish_at(struct stream *stream, uint64_t cut) {
    const volatile struct th_tail *header = stream->tail.header;
    if (!header || header->thread == TH_NO_THREAD) {
        return header != NULL;
    }
    struct th_record *copy = stream->capacity ? pages_take(TAIL_SPAN) : NULL;
    if (!copy) {
        return false;
    }
    const uint32_t used = header->used;
    atomic_thread_fence(memory_order_acquire);
    memcpy(copy, stream_records(stream), used);
    uint32_t count = 0;
    while (count < used / sizeof *copy &&
           !(th_is_stamped(copy[count].kind) && copy[count].extra > cut)) {
        count += (uint32_t)record_span(&copy[count]);
    }
    copy[count++] =
        (struct th_record){.kind = TH_END, .detail = TH_END_PROCESS_EXIT, .extra = next_stamp()};
    const bool written = frame_write(stream, copy, count);
    pages_release(copy, TAIL_SPAN);
    return written;
}

void stream_remove_tails(void) { folder_remove_tails(tail_count); }
