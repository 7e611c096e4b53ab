#include "log/event.h"

#include "log/context.h"

void event_log_record(struct thread *thread, struct th_record record) {
    stream_put_event(&thread->stream, record);
    switch (record.kind) {
    case TH_LOCK:
    case TH_ACQUIRE:
    case TH_JOIN:
    case TH_BARRIER_LEAVE:
    case TH_DETACH:
    case TH_INIT:
    case TH_DESTROY:
    case TH_ALLOC:
        /* No other thread learns of our accesses by these, so repeating one still adds nothing. */
        break;
    case TH_FREE:
    case TH_MAP:
    case TH_UNMAP:
        filter_forget(&thread->filter, record.address,
                      record.value ? record.value : TH_ADDRESS_LIMIT);
        break;
    default:
        filter_clear(&thread->filter);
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
