/* The life of a trace: its start, its threads, its end. These take recorder_lock themselves. */
#ifndef TRACEHOOK_PROCESS_PROCESS_H
#define TRACEHOOK_PROCESS_PROCESS_H

#include "process/thread.h"

/* Called by the library's constructor. True if the thread should go on in the code cache. */
bool process_start(int argc, char **argv, char **environment);

/* In the child of a fork, which holds recorder_lock from its parent: starts a trace of its own. */
void process_restart_after_fork(struct thread *thread);

/* Logs the fork and the start of a thread that `parent` is about to make, or without a parent
 * only the start. NULL if recording has stopped instead. */
struct thread *process_add_thread(struct thread *parent, uint64_t handle, uint64_t stack,
                                  uint64_t stack_size);
/* Ends the thread's log and gives up its state. */
void process_remove_thread(struct thread *thread);

/* Ends every log. The process must exit next, since no thread can log again. */
void process_finish(void);

#endif
