/* Puts a signal back for the running thread, without changing the order of real-time signals. */
#ifndef TRACEHOOK_KERNEL_SIGNAL_QUEUE_H
#define TRACEHOOK_KERNEL_SIGNAL_QUEUE_H

#include "process/thread.h"

void signal_queue_put_back(struct thread *thread, const siginfo_t *info);

/* Call first for each signal that arrives: replaces `info` with the one whose turn it is. */
void signal_queue_take_turn(struct thread *thread, siginfo_t *info);

#endif
