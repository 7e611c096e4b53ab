/* Translates a block: the instructions from an address up to the first unconditional transfer,
 * with an exit at each conditional branch on the way. */
#ifndef TRACEHOOK_TRANSLATE_BLOCK_H
#define TRACEHOOK_TRANSLATE_BLOCK_H

#include "translate/cache.h"

/* NULL if `pc` is not executable, or if recording has stopped instead. Needs recorder_lock and
 * saved vector state. */
struct block *block_translate(uint64_t pc);

/* Nothing races before the second thread, so until this call blocks log no accesses. It flushes
 * the cache the first time. */
void block_start_logging(void);
bool block_is_logging(void);

#endif
