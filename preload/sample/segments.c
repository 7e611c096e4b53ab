#include "sample/segments.h"

#include "base/memory.h"
#include "log/folder.h"
#include "log/frame.h"
#include "process/modules.h"
#include "process/settings.h"
#include "process/stop.h"
#include "sample/budget.h"
#include "sample/claims.h"
#include "sample/clocks.h"

#include <errno.h>
#include <string.h>

/* Any two segments in a row exceed one share of the cap, which bounds their number. */
enum { SHARES_OF_CAP = 16, MOST_SEGMENTS = 4 * SHARES_OF_CAP };
enum { HEAD_ROOM = 1 << 20, BODY_ROOM = 7 << 20 };

static struct th_segment header;
static uint32_t oldest;
static uint64_t sizes[MOST_SEGMENTS];
static uint64_t started_at;
static uint64_t written_at;
static uint32_t window_number;
/* The modules and claims as this segment last listed them. */
static uint64_t listed_changes;

static struct stream head;
/* A window's frames: the head ends, and the threads' begin, at HEAD_ROOM. */
static struct packed {
    uint8_t *bytes;
    size_t start;
    size_t end;
} packed;

static void write_update(struct segment_update update) {
    written_at = clock_now();
    header.size += update.size;
    header.gap = stop_reason;
    header.elapsed_ns = written_at - started_at;
    header.cost_ns = budget_total_cost();
    header.checksum = th_checksum(&header, offsetof(struct th_segment, checksum));
    update.header = &header;
    if (!folder_update_segment(&update)) {
        /* Leave a header that can still be written, to say why the windows end. */
        header.size -= update.size;
        header.number -= update.is_new && header.number;
        header.size = update.is_new ? sizes[header.number % MOST_SEGMENTS] : header.size;
    }
    sizes[header.number % MOST_SEGMENTS] = header.size;
}

bool segments_start(void) {
    started_at = clock_now();
    if (!folder_create()) {
        return false;
    }
    header =
        (struct th_segment){.skippable_magic = TH_ZSTD_SKIPPABLE_MAGIC,
                            .skippable_size = sizeof header - offsetof(struct th_segment, magic),
                            .magic = TH_SEGMENT_MAGIC,
                            .version = TH_FORMAT_VERSION,
                            .run = folder_run(),
                            .size = sizeof header,
                            .process_id = (uint32_t)sampler.pid};
    memcpy(header.program, settings.program, sizeof header.program);
    oldest = window_number = 0;
    listed_changes = 0;
    write_update((struct segment_update){.is_new = true});
    return !stop_reason;
}

static bool put_in_body(void *unused, const void *frame, size_t size) {
    (void)unused;
    if (size > HEAD_ROOM + BODY_ROOM - packed.end) {
        return false;
    }
    memcpy(packed.bytes + packed.end, frame, size);
    packed.end += size;
    return true;
}

static bool put_in_head(void *unused, const void *frame, size_t size) {
    (void)unused;
    if (size > HEAD_ROOM) {
        return false;
    }
    packed.start = HEAD_ROOM - size;
    memcpy(packed.bytes + packed.start, frame, size);
    return true;
}

static bool pack_body(const struct snapshot *snapshot) {
    packed.bytes = packed.bytes ? packed.bytes : pages_take(HEAD_ROOM + BODY_ROOM);
    head.tail.header = head.tail.header ? head.tail.header : pages_take(TAIL_SPAN);
    head.tail.size = TAIL_SPAN;
    if (!packed.bytes || !head.tail.header) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot compress a window", ENOMEM);
        return false;
    }
    packed.end = HEAD_ROOM;
    for (uint32_t i = 0; i < snapshot->part_count; i++) {
        const struct part *part = &snapshot->parts[i];
        if (!frame_pack(
                &(struct frame_content){part->thread, window_number, part->records, part->count},
                put_in_body, NULL)) {
            return false;
        }
    }
    return true;
}

/* Returns the count of changes that the segment will have listed, or 0 on failure. */
static uint64_t pack_head(struct th_record window, uint64_t known_changes) {
    stream_restart_in_memory(&head);
    lock_take(&recorder_lock);
    const uint64_t changes = modules_change_count() + claims_change_count();
    if (changes != known_changes) {
        modules_log_all(&head);
        claims_log_all(&head);
    }
    lock_drop(&recorder_lock);
    stream_put_event(&head, window);
    const struct frame_content content = {TH_NO_THREAD, window_number, stream_records(&head),
                                          head.count};
    return frame_pack(&content, put_in_head, NULL) ? changes : 0;
}

static uint64_t total_size(void) {
    uint64_t total = 0;
    for (uint32_t number = oldest; number <= header.number; number++) {
        total += sizes[number % MOST_SEGMENTS];
    }
    return total;
}

static void begin_segment(void) {
    header.number++;
    header.size = sizes[header.number % MOST_SEGMENTS] = sizeof header;
    header.observed_ns = header.windows = header.discarded_windows = 0;
}

static bool store(const struct snapshot *snapshot, struct th_record window) {
    if (!pack_body(snapshot)) {
        return false;
    }
    struct segment_update update = {.is_new = header.size > sizeof header &&
                                              header.size + packed.end - HEAD_ROOM >
                                                  settings.max_size / SHARES_OF_CAP};
    const uint64_t changes = pack_head(window, update.is_new ? 0 : listed_changes);
    update.data = packed.bytes + packed.start;
    update.size = packed.end - packed.start;
    if (!changes || update.size + sizeof header > settings.max_size / 2) {
        return false;
    }
    if (update.is_new) {
        segments_write_header(false);
        begin_segment();
    }
    for (update.first_removed = oldest;
         oldest < header.number && total_size() + update.size > settings.max_size; oldest++) {
        update.removed_count++;
    }
    listed_changes = changes;
    window_number++;
    header.windows++;
    header.observed_ns += window.value;
    write_update(update);
    return true;
}

bool segments_add_window(const struct snapshot *snapshot, uint64_t start, uint64_t end) {
    if (snapshot->part_count > 1) {
        return store(snapshot, (struct th_record){.kind = TH_WINDOW,
                                                  .size = (uint16_t)snapshot->part_count,
                                                  .address = start - started_at,
                                                  .value = end - start});
    }
    header.windows++;
    header.observed_ns += end - start;
    return true;
}

void segments_count_discarded(void) { header.discarded_windows++; }

void segments_write_header(bool if_stale) {
    if (!if_stale || clock_now() - written_at > SECOND) {
        write_update((struct segment_update){0});
    }
}
