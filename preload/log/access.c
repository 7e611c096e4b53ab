#include "log/access.h"

#include "base/sys.h"
#include "log/context.h"

#include <limits.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* MOST_LINES is how many one access can touch. */
enum { MOST_LINES = 2 };

_Static_assert(TAIL_MAX_RECORDS <= UINT16_MAX, "a filter entry holds an index into the tail");

/* No program maps the first page or the kernel's half, so such an access can only fault. */
static inline bool is_mappable(uint64_t address, uint64_t size) {
    return address - PAGE_BYTES < TH_ADDRESS_LIMIT - PAGE_BYTES &&
           size <= TH_ADDRESS_LIMIT - address;
}

/* Adds the bytes to the record that this site has made of the line since the last event, or
 * appends one, for which the stream has room. miss.c has this in assembly. */
ALWAYS_INLINE void log_line(struct thread *thread, enum filter_side side,
                            struct filter_entry *entry, uint64_t mask, uint64_t site,
                            uint32_t context) {
    struct stream *stream = &thread->stream;
    const uint64_t head = (side == FILTER_WRITES ? TH_WRITE : TH_READ) |
                          site >> SITE_DETAIL_SHIFT << CHAR_BIT | (uint64_t)context << 32;
    const uint64_t pc = site % TH_ADDRESS_LIMIT;
    uint16_t *hint = &entry->hints[hint_for(pc)];
    const uint32_t index = *hint;
    struct th_record *latest = stream_records(stream) + index;
    filter_add(entry, side, mask);
    if (index - stream->segment < stream->count - stream->segment &&
        latest->address == entry->line && latest->extra == pc && record_head(latest) == head) {
        stream_widen(stream, latest, mask);
    } else {
        *hint = (uint16_t)stream->count;
        stream_put_words(stream, head, entry->line, mask, pc);
    }
}

/* An access that crosses a line always misses the inline check, even if nothing of it is new. */
ALWAYS_INLINE void log_lines(struct thread *thread, enum filter_side side, uint64_t address,
                             uint64_t site, uint32_t context) {
    const uint64_t end = address + (site >> SITE_SIZE_SHIFT);
    for (uint64_t line = line_of(address); line < end; line += TH_LINE_SIZE) {
        const uint64_t mask = line_mask(line, address, end);
        struct filter_entry *entry = filter_claim(&thread->filter, line);
        if (entry->unlogged[side] & mask) {
            log_line(thread, side, entry, mask, site, context);
        }
    }
}

ALWAYS_INLINE bool try_log(enum filter_side side, uint64_t address, uint64_t site) {
    struct thread *thread = thread_self();
    if (thread->muted) {
        return true;
    }
    const uint32_t context = context_nearby(&thread->contexts);
    if (!context || !is_mappable(address, TH_LINE_SIZE) ||
        thread->stream.count + MOST_LINES > thread->stream.capacity) {
        return false;
    }
    log_lines(thread, side, address, site, context);
    return true;
}

bool access_try_read(uint64_t address, uint64_t site) {
    return try_log(FILTER_READS, address, site);
}

bool access_try_write(uint64_t address, uint64_t site) {
    return try_log(FILTER_WRITES, address, site);
}

bool access_counts(const struct thread *thread, uint64_t address, uint64_t size) {
    return !thread->muted && is_mappable(address, size) && !context_serves_allocator(thread);
}

void access_log(struct thread *thread, enum filter_side side, uint64_t address, uint64_t site) {
    if (!access_counts(thread, address, site >> SITE_SIZE_SHIFT)) {
        return;
    }
    filter_tune(&thread->filter);
    const uint32_t context = context_current(thread);
    if (stream_reserve(&thread->stream, MOST_LINES)) {
        log_lines(thread, side, address, site, context);
    }
}

/* Whether any byte is new to the filter. It learns as much of the range as it can hold. */
ALWAYS_INLINE bool admit_range(struct thread *thread, enum filter_side side, uint64_t address,
                               uint64_t size) {
    if (!size || thread->muted || !is_mappable(address, size)) {
        return false;
    }
    const uint64_t reach = (uint64_t)filter_lines(&thread->filter) * TH_LINE_SIZE;
    const uint64_t end = address + (size < reach ? size : reach);
    uint64_t unlogged = size > reach;
    for (uint64_t line = line_of(address); line < end; line += TH_LINE_SIZE) {
        const uint64_t mask = line_mask(line, address, end);
        struct filter_entry *entry = filter_claim(&thread->filter, line);
        unlogged |= entry->unlogged[side] & mask;
        filter_add(entry, side, mask);
    }
    return unlogged != 0;
}

ALWAYS_INLINE void put_range(struct thread *thread, enum filter_side side,
                             struct th_record record) {
    filter_tune(&thread->filter);
    record.kind = side == FILTER_WRITES ? TH_WRITE_RANGE : TH_READ_RANGE;
    if (stream_reserve(&thread->stream, 1)) {
        stream_put(&thread->stream, record);
    }
}

void access_log_range(struct thread *thread, enum filter_side side, uint64_t address, uint64_t size,
                      uint64_t pc) {
    if (admit_range(thread, side, address, size)) {
        put_range(thread, side,
                  (struct th_record){
                      .context = context_at(thread, pc), .address = address, .value = size});
    }
}

static __attribute__((noinline)) void log_call(struct thread *thread, enum filter_side side,
                                               uint64_t address, uint64_t size,
                                               const char *function) {
    if (admit_range(thread, side, address, size)) {
        context_define_name(thread, (uint64_t)function, function);
        put_range(thread, side,
                  (struct th_record){.context = context_current(thread),
                                     .address = address,
                                     .value = size,
                                     .extra = (uint64_t)function});
    }
}

/* For ranges of up to a line's length. Whether one crosses a line is chance, so it does not branch.
 */
ALWAYS_INLINE bool is_known(struct filter *filter, enum filter_side side, uint64_t address,
                            uint64_t size) {
    if (size - 1 >= TH_LINE_SIZE) {
        return size == 0;
    }
    const uint64_t first = line_of(address);
    const uint64_t last = line_of(address + size - 1);
    const struct filter_entry *low = filter_entry_at(filter, filter_offset(filter, first));
    const struct filter_entry *high = filter_entry_at(filter, filter_offset(filter, last));
    const uint64_t ones = UINT64_MAX >> (TH_LINE_SIZE - size);
    const uint64_t from_end = TH_LINE_SIZE - 1 - (address + size - 1) % TH_LINE_SIZE;
    return !((low->line ^ first) | (high->line ^ last) |
             (low->unlogged[side] & ones << address % TH_LINE_SIZE) |
             (high->unlogged[side] & ones << (TH_LINE_SIZE - size) >> from_end));
}

void access_log_call(struct thread *thread, const char *function, uint64_t source,
                     uint64_t source_size, enum filter_side side, uint64_t address, uint64_t size) {
    /* The function is about to wait for the same lines. */
    __builtin_prefetch(as_pointer(source));
    __builtin_prefetch(as_pointer(address));
    const bool knows_source = is_known(&thread->filter, FILTER_READS, source, source_size);
    const bool knows_other = is_known(&thread->filter, side, address, size);
    if (!knows_source) {
        log_call(thread, FILTER_READS, source, source_size, function);
    }
    if (!knows_other) {
        log_call(thread, side, address, size, function);
    }
}
