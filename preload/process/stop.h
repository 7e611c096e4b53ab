/* Failing open. When the recorder cannot go on it says why, once. Each thread then notes a gap
 * and leaves the code cache at its next call into the recorder. */
#ifndef TRACEHOOK_PROCESS_STOP_H
#define TRACEHOOK_PROCESS_STOP_H

#include <stdatomic.h>
#include <tracehook/format.h>

#define WARNING_SIZE 512

/* TH_GAP_NONE while recording. */
extern _Atomic enum th_gap stop_reason;

/* `error` is a positive errno value, or 0. Takes no lock. */
void stop_recording(enum th_gap reason, const char *cause, long error);

/* The same, for a cause that ends in an address. */
void stop_recording_at(enum th_gap reason, const char *cause, uint64_t address);

#endif
