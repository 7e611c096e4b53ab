/* Keeps the list of modules current without watching the loader. Recorder code. */
#ifndef TRACEHOOK_NATIVE_LIBRARIES_H
#define TRACEHOOK_NATIVE_LIBRARIES_H

#include "process/thread.h"

void libraries_start(void);

/* Logs the module that holds `address`, if it is new. Takes recorder_lock. */
void libraries_notice(struct thread *thread, uint64_t address);

#endif
