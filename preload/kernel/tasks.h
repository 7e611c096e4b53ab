/* Threads and processes, at the system calls that make and end them. So it does not matter which
 * library makes a thread, and no frame of ours lies beneath it. */
#ifndef TRACEHOOK_KERNEL_TASKS_H
#define TRACEHOOK_KERNEL_TASKS_H

#include "process/thread.h"

/* The thread is about to call clone, clone3, fork or vfork. */
void task_create(struct thread *thread);

/* The thread is about to call exit. Returns only if a signal comes first. */
void task_exit(struct thread *thread);

#endif
