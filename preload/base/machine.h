/* What C cannot say: other stacks, vector state, new tasks. Implemented in machine.S. */
#ifndef TRACEHOOK_BASE_MACHINE_H
#define TRACEHOOK_BASE_MACHINE_H

#include <stdint.h>

typedef void task_function(void *argument);

/* `stack_top` is aligned to 16 bytes. */
void call_on_stack(task_function *function, void *argument, void *stack_top);

/* Recorder code uses general registers only. Zydis, zstd and the C library do not, so every call
 * into them goes through here. Needs XSAVE, and 3 KB of stack. */
void call_saving_vectors(task_function *function, void *argument);

/* Makes the clone or clone3 call in `request`: its number, then five arguments. The parent gets
 * the result. The child calls `child` on `stack_top`, passing the stack pointer that the kernel
 * gave it, and exits if that returns. */
long clone_onto_stack(const uint64_t request[6], void (*child)(void *argument, uint64_t given_rsp),
                      void *argument, void *stack_top);

#endif
