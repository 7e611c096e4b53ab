/* Keeps the list of modules current without watching the loader. Recorder code. */
#ifndef TRACEHOOK_NATIVE_LIBRARIES_H
#define TRACEHOOK_NATIVE_LIBRARIES_H

#include "process/thread.h"

/* False if the C library is too old to tell what is loaded. */
bool libraries_start(void);

/* Whether the loader has a module at `address`. Safe anywhere. */
bool libraries_contain(uint64_t address);

/* For sample mode. Needs recorder_lock. */
void libraries_forget_closed(void);

/* Logs the module that holds `address`, if it is new. Takes recorder_lock. */
void libraries_notice(struct thread *thread, uint64_t address);

#endif
