/* Hand-offs through the kernel: a send releases its channel, and a receive, or a wait that finds
 * the descriptor readable, acquires it. Watching the system calls also covers stdio. */
#ifndef TRACEHOOK_KERNEL_CHANNELS_H
#define TRACEHOOK_KERNEL_CHANNELS_H

#include "process/thread.h"

void channel_begin_syscall(struct thread *thread);
void channel_finish_syscall(struct thread *thread, long result);

/* Notes which descriptor an epoll event stands for, and returns its channel. Safe anywhere. */
uint64_t channel_register(uint32_t epoll, uint64_t data, uint32_t descriptor);

/* Logs a release or an acquire of the channel, unless that is 0 or no other thread could care. */
void channel_note(struct thread *thread, enum th_kind kind, uint64_t channel);

#endif
