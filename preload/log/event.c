#include "log/event.h"

#include "log/context.h"
#include "sample/claims.h"

void event_log_words(struct thread *thread, uint64_t head, uint64_t address, uint64_t value) {
    stream_put_event_words(&thread->stream, head, address, value);
    const struct th_record record = {.kind = (uint8_t)head,
                                     .detail = (uint8_t)(head >> 8),
                                     .size = (uint16_t)(head >> 16),
                                     .address = address,
                                     .value = value};
    if (th_ends_footprint(record.kind) || record.kind == TH_IGNORE) {
        filter_clear(&thread->filter);
    } else if (record.kind == TH_FREE || record.kind == TH_MAP || record.kind == TH_UNMAP ||
               record.kind == TH_FRESH || record.kind == TH_BENIGN) {
        if (record.kind == TH_BENIGN && !(record.detail & TH_REVOKED)) {
            claims_add(record.address, record.value);
        }
        filter_forget(&thread->filter, record.address,
                      record.value ? record.value : TH_ADDRESS_LIMIT);
    } else if (record.kind == TH_ALLOC) {
        /* Another thread may have freed the block that this one used there. */
        filter_forget(&thread->filter, record.address, record.value + record.size);
    }
}

void event_log(struct thread *thread, enum th_kind kind, unsigned detail, uint64_t address,
               uint64_t value) {
    if (!thread->muted) {
        event_log_record(thread, (struct th_record){.kind = (uint8_t)kind,
                                                    .detail = (uint8_t)detail,
                                                    .context = context_current(thread),
                                                    .address = address,
                                                    .value = value});
    }
}

void event_tick(struct thread *thread) {
    if (thread->stream.count > thread->stream.segment) {
        stream_put_event(&thread->stream, (struct th_record){.kind = TH_TICK});
    }
}
