/* Hand-offs through the kernel: a send releases its channel, and a receive, or a wait that finds
 * the descriptor readable, acquires it. Watching the system calls also covers stdio. */
#ifndef TRACEHOOK_KERNEL_CHANNELS_H
#define TRACEHOOK_KERNEL_CHANNELS_H

#include "process/thread.h"

void channel_begin_syscall(struct thread *thread);
void channel_finish_syscall(struct thread *thread, long result);

/* A handler comes after the call that installed it, and after the one that sent its signal. */
void channel_note_signal(struct thread *thread, const siginfo_t *info);

#endif
