#include "sample/snapshot.h"

#include "sample/clocks.h"

#include <string.h>

#define PATIENCE (500 * MICROSECOND)

static uint32_t records_in(const struct stream *stream) {
    const uint32_t used = __atomic_load_n(&stream->tail.header->used, __ATOMIC_ACQUIRE);
    return used / (uint32_t)sizeof(struct th_record);
}

bool snapshot_add(struct snapshot *snapshot, const struct member *member) {
    const struct stream *stream = &member->thread->stream;
    const uint32_t count = records_in(stream);
    if (snapshot->part_count == SNAPSHOT_MOST_PARTS ||
        count > SNAPSHOT_MOST_RECORDS - snapshot->record_count) {
        return false;
    }
    struct th_record *copy = snapshot->records + snapshot->record_count;
    memcpy(copy, stream_records(stream), count * sizeof *copy);
    snapshot->parts[snapshot->part_count++] = (struct part){member->number, count, copy};
    snapshot->record_count += count;
    return true;
}

/* Records are only appended, and only their masks change. */
static bool is_unchanged(const struct part *part, const struct member *member) {
    const struct stream *stream = &member->thread->stream;
    const volatile struct th_record *records = stream_records(stream);
    if (records_in(stream) != part->count) {
        return false;
    }
    for (uint32_t i = 0; member->standing == STANDING_RUNNING && i < part->count; i++) {
        if (records[i].value != part->records[i].value) {
            return false;
        }
    }
    return records_in(stream) == part->count;
}

/* A store that is missing from one copy could explain an access in another. So the copies count
 * only if a second look at all of them finds nothing new. */
bool snapshot_add_all(struct snapshot *snapshot, uint64_t window) {
    const uint32_t part_count = snapshot->part_count;
    const uint32_t record_count = snapshot->record_count;
    const uint64_t deadline = clock_now() + PATIENCE;
    for (bool is_last = false; !is_last;) {
        is_last = clock_now() > deadline;
        snapshot->part_count = part_count;
        snapshot->record_count = record_count;
        for (const struct member *member = members_first(); member; member = member->next) {
            if (member->window == window && !snapshot_add(snapshot, member)) {
                return false;
            }
        }
        const struct part *part = snapshot->parts + part_count;
        const struct member *member = members_first();
        while (member && (member->window != window || is_unchanged(part++, member))) {
            member = member->next;
        }
        if (!member) {
            return true;
        }
    }
    return false;
}
