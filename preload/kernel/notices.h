/* Hand-offs through the kernel that move no bytes through a descriptor: signals, timers, message
 * queues, System V semaphores, file locks and asynchronous I/O. */
#ifndef TRACEHOOK_KERNEL_NOTICES_H
#define TRACEHOOK_KERNEL_NOTICES_H

#include "process/thread.h"

void notices_begin_syscall(struct thread *thread);
void notices_finish_syscall(struct thread *thread, long result);

/* A handler comes after the call that installed it, and after the one that sent its signal. */
void notices_receive_signal(struct thread *thread, const siginfo_t *info);

#endif
