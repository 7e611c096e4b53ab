/* Follows the system calls that change the address space: for the log, where memory becomes fresh
 * or goes away, and for the translator, where code does. */
#ifndef TRACEHOOK_KERNEL_MAPPINGS_H
#define TRACEHOOK_KERNEL_MAPPINGS_H

#include "process/thread.h"

void mappings_begin_syscall(struct thread *thread);
void mappings_finish_syscall(struct thread *thread, long result);

#endif
