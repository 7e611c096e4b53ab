#include "log/streaks.h"

#include "log/access.h"
#include "log/context.h"

enum { SHORTEST_THAT_PAYS = 6, ABSTENTIONS = 24 };

static void teach_filter(struct filter *filter, enum filter_side side,
                         const struct th_record *record) {
    for (struct th_streak_walk walk = th_streak_walk(record); th_streak_step(&walk);) {
        if (walk.line) {
            filter_add(filter_claim(filter, walk.line), side, walk.mask);
        }
    }
    filter_tune(filter);
}

static bool is_in_filter(struct filter *filter, enum filter_side side, uint64_t address) {
    const uint64_t line = line_of(address);
    const struct filter_entry *entry = filter_entry_at(filter, filter_offset(filter, line));
    return entry->line == line && !(entry->unlogged[side] >> (address - line) & 1);
}

bool streak_start(struct thread *thread, struct streak *streak, bool writes, uint64_t address,
                  uint64_t site, int32_t stride) {
    struct stream *stream = &thread->stream;
    const enum filter_side side = writes ? FILTER_WRITES : FILTER_READS;
    const unsigned size = (unsigned)(site >> SITE_SIZE_SHIFT);
    const bool is_current = streak->record && streak->era == stream->era;
    const bool has_paid =
        !streak->record || (int64_t)(streak->next - streak->first) / stride >= SHORTEST_THAT_PAYS;
    if (is_current) {
        teach_filter(&thread->filter, side, streak->record);
    }
    streak->record = NULL;
    streak->next = 0;
    streak->abstentions = has_paid ? 0 : ABSTENTIONS;
    if (!has_paid || is_in_filter(&thread->filter, side, address + (stride > 0 ? size - 1 : 0)) ||
        !access_counts(thread, address, size)) {
        access_log(thread, side, address, site);
        return has_paid;
    }
    const uint32_t context = context_current(thread);
    if (!stream_reserve(stream, 1)) {
        return true;
    }
    streak->record = stream_records(stream) + stream->count;
    streak->era = stream->era;
    streak->first = address + thread->contexts.frames[thread->contexts.depth] + stream->era;
    streak->next = streak->first + (uint64_t)(int64_t)stride;
    stream_put(stream,
               (struct th_record){.kind = writes ? TH_WRITE_STREAK : TH_READ_STREAK,
                                  .detail = (uint8_t)(site >> SITE_DETAIL_SHIFT),
                                  .size = (uint16_t)size,
                                  .context = context,
                                  .address = address,
                                  .value = (uint64_t)(uint32_t)stride << 32 | TH_STREAK_STEP,
                                  .extra = site % TH_ADDRESS_LIMIT});
    return true;
}
