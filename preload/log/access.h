/* Logs the memory accesses that the filter has not seen. */
#ifndef TRACEHOOK_LOG_ACCESS_H
#define TRACEHOOK_LOG_ACCESS_H

#include "process/thread.h"

#define SITE_DETAIL_SHIFT 48
#define SITE_SIZE_SHIFT 56

/* An instruction's address, the width of its access, up to a line, and its records' detail. */
static inline uint64_t access_site(uint64_t pc, unsigned size, unsigned detail) {
    return pc | (uint64_t)detail << SITE_DETAIL_SHIFT | (uint64_t)size << SITE_SIZE_SHIFT;
}

/* The common case of access_log(), for the miss routines. They call nothing and do not depend on
 * the direction flag. False if they did nothing. */
bool access_try_read(uint64_t address, uint64_t site);
bool access_try_write(uint64_t address, uint64_t site);

/* Whether such an access, made now, belongs in the log. */
bool access_counts(const struct thread *thread, uint64_t address, uint64_t size);

void access_log(struct thread *thread, enum filter_side side, uint64_t address, uint64_t site);

/* A range touched by the instruction at `pc`. */
void access_log_range(struct thread *thread, enum filter_side side, uint64_t address, uint64_t size,
                      uint64_t pc);

/* What the library function that the program has just called reads, and another range that it
 * touches. Either may be empty. `function` is a string constant of this library. */
void access_log_call(struct thread *thread, const char *function, uint64_t source,
                     uint64_t source_size, enum filter_side side, uint64_t address, uint64_t size);

#endif
