/* Writes windows to the trace, and removes the oldest at TRACEHOOK_MAX_SIZE. One thread at a time.
 * A call that fails has stopped the recording, or says so. */
#ifndef TRACEHOOK_SAMPLE_SEGMENTS_H
#define TRACEHOOK_SAMPLE_SEGMENTS_H

#include "sample/snapshot.h"

/* Creates the folder and an empty segment. */
bool segments_start(void);

/* False if the window is too large to keep. Takes recorder_lock. */
bool segments_add_window(const struct snapshot *snapshot, uint64_t start, uint64_t end);
void segments_count_discarded(void);

/* Brings the figures in the header up to date; with `if_stale`, only now and then. */
void segments_write_header(bool if_stale);

#endif
