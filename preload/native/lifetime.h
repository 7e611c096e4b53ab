/* Sync mode: the program runs natively, and only the exported hooks see it.
 *
 * Nothing defers the program's signals here. So the recorder appends to a thread's tail on the
 * program's stack, marked as busy (see gate.h), and does whatever needs a lock or a file through
 * native_run(). */
#ifndef TRACEHOOK_NATIVE_LIFETIME_H
#define TRACEHOOK_NATIVE_LIFETIME_H

#include "base/machine.h"
#include "process/thread.h"

/* From the constructor until the trace is sealed. */
extern atomic_bool native_is_recording;

void native_start(struct thread *first);

/* The running thread's state. It starts a forked child's trace, and adopts a thread that the C
 * library made for itself. NULL if nothing is to be recorded, as once the thread has ended. */
struct thread *native_thread(void);

/* Runs recorder code with all signals blocked, on the thread's recorder stack or, if `thread` is
 * NULL, on one that such callers take turns to use. */
void native_run(struct thread *thread, task_function *task, void *argument);

#endif
