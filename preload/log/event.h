/* Logs events, and keeps the filter true across them. */
#ifndef TRACEHOOK_LOG_EVENT_H
#define TRACEHOOK_LOG_EVENT_H

#include "process/thread.h"

/* An event at the running call stack. Nothing is logged inside the allocator. */
void event_log(struct thread *thread, enum th_kind kind, unsigned detail, uint64_t address,
               uint64_t value);

/* An event whose context the caller has chosen. */
void event_log_words(struct thread *thread, uint64_t head, uint64_t address, uint64_t value);

static inline void event_log_record(struct thread *thread, struct th_record record) {
    event_log_words(thread, head_of(record), record.address, record.value);
}

/* Dates the accesses since the last event, if there are any. */
void event_tick(struct thread *thread);

#endif
