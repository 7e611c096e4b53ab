#include "log/access.h"

#include "base/sys.h"
#include "log/context.h"

_Static_assert(TAIL_MAX_RECORDS <= UINT16_MAX, "a merge hint holds an index into the tail");

/* No program maps the first page or the kernel's half, so such an access can only fault. */
static inline bool is_mappable(uint64_t address, uint64_t size) {
    return address - PAGE_BYTES < TH_ADDRESS_LIMIT - PAGE_BYTES &&
           size <= TH_ADDRESS_LIMIT - address;
}

/* The stream has room for one record. */
static inline __attribute__((always_inline)) void log_line(struct thread *thread,
                                                           enum filter_side side, uint64_t line,
                                                           uint64_t mask, uint64_t site,
                                                           uint32_t context) {
    struct stream *stream = &thread->stream;
    const struct th_record record = {.kind = side == FILTER_WRITES ? TH_WRITE : TH_READ,
                                     .detail = (uint8_t)(site >> SITE_DETAIL_SHIFT),
                                     .size = (uint16_t)(site >> SITE_SIZE_SHIFT),
                                     .context = context,
                                     .address = line,
                                     .value = mask,
                                     .extra = site % TH_ADDRESS_LIMIT};
    uint16_t *hint =
        &thread->filter
             .merge_hints[((line >> TH_LINE_SHIFT) + (hash_word(site) >> 48)) % MERGE_SLOTS];
    struct th_record *earlier = stream_records(stream) + *hint;
    if (*hint - stream->segment < stream->count - stream->segment && earlier->address == line &&
        earlier->extra == record.extra && record_head(earlier) == record_head(&record)) {
        stream_widen(stream, earlier, mask);
    } else {
        *hint = (uint16_t)stream->count;
        stream_put(stream, record);
    }
    filter_add(&thread->filter, side, line, mask);
}

/* The context, if it is at most one cached step from a known one, or 0. */
static inline __attribute__((always_inline)) uint32_t
nearby_context(struct context_state *contexts) {
    uint64_t *top = &contexts->frames[contexts->depth];
    if (__builtin_expect(frame_context(*top) != 0, 1) || !*top) {
        return frame_context(*top);
    }
    const uint64_t key = *top | (top[-1] - frame_address(top[-1]));
    const struct context_cache_entry *entry = context_cache_entry(contexts, key);
    if (key == *top || entry->key != key || entry->generation != contexts->generation) {
        return 0;
    }
    *top |= (uint64_t)entry->context << CONTEXT_SHIFT;
    return entry->context;
}

static inline __attribute__((always_inline)) bool try_log(enum filter_side side, uint64_t address,
                                                          uint64_t site) {
    struct thread *thread = thread_self();
    const unsigned size = (unsigned)(site >> SITE_SIZE_SHIFT);
    const unsigned offset = address % TH_LINE_SIZE;
    if (thread->muted) {
        return true;
    }
    const uint32_t context = nearby_context(&thread->contexts);
    if (!context || offset + size > TH_LINE_SIZE || !is_mappable(address, 0) ||
        thread->stream.count >= thread->stream.capacity) {
        return false;
    }
    log_line(thread, side, address - offset, UINT64_MAX >> (TH_LINE_SIZE - size) << offset, site,
             context);
    return true;
}

bool access_try_read(uint64_t address, uint64_t site) {
    return try_log(FILTER_READS, address, site);
}

bool access_try_write(uint64_t address, uint64_t site) {
    return try_log(FILTER_WRITES, address, site);
}

void access_log(struct thread *thread, enum filter_side side, uint64_t address, uint64_t site) {
    const uint64_t size = site >> SITE_SIZE_SHIFT;
    if (thread->muted || !is_mappable(address, size)) {
        return;
    }
    for (uint64_t line = line_of(address); line < address + size; line += TH_LINE_SIZE) {
        const uint64_t mask = line_mask(line, address, address + size);
        if (!filter_has(&thread->filter, side, line, mask)) {
            const uint32_t context = context_current(thread);
            if (stream_reserve(&thread->stream, 1)) {
                log_line(thread, side, line, mask, site, context);
            }
        }
    }
}

/* Whether any byte is new to the filter. It learns as much of the range as it can hold. */
static bool admit_range(struct thread *thread, enum filter_side side, uint64_t address,
                        uint64_t size) {
    if (thread->muted || !size || !is_mappable(address, size)) {
        return false;
    }
    const uint64_t reach = (uint64_t)FILTER_LINES * TH_LINE_SIZE;
    const uint64_t end = address + (size < reach ? size : reach);
    bool is_new = size > reach;
    for (uint64_t line = line_of(address); line < end; line += TH_LINE_SIZE) {
        const uint64_t mask = line_mask(line, address, end);
        if (!filter_has(&thread->filter, side, line, mask)) {
            filter_add(&thread->filter, side, line, mask);
            is_new = true;
        }
    }
    return is_new;
}

static void put_range(struct thread *thread, enum filter_side side, struct th_record record) {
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

void access_log_call(struct thread *thread, enum filter_side side, uint64_t address, uint64_t size,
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
