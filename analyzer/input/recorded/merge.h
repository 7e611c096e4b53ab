/* A recorded trace as a source: its threads' records, merged by stamp.
 *
 * A thread's accesses come just before the event that closes their segment, or at the very end if
 * none does. Where a thread's records are lost, an EVENT_GAP follows its last sound event. */
#ifndef TRACEHOOK_INPUT_RECORDED_MERGE_H
#define TRACEHOOK_INPUT_RECORDED_MERGE_H

#include "input/source.h"

/* Returns NULL if no thread has a sound event. */
struct source *recorded_open(const char *path, struct error *error);

#endif
