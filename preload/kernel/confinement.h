/* The system calls by which a program would cut the recorder off: from its folder, from its
 * descriptor, from %gs or from the kernel. */
#ifndef TRACEHOOK_KERNEL_CONFINEMENT_H
#define TRACEHOOK_KERNEL_CONFINEMENT_H

#include "kernel/syscall_state.h"

#include <stdbool.h>

/* True if the call has been done here, with `*result`. */
bool confinement_begin_syscall(const struct syscall_state *call, long *result);

#endif
