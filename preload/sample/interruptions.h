/* A summons is sent on the way back to user mode, and so cuts no system call short. These are the
 * exceptions, and their remedies:
 * - io_uring_enter() runs the kernel's work for that moment while it waits;
 * - a wait with a signal mask of its own has lost that mask once our handler returns, so the
 *   program's signal that came with ours would stay pending;
 * - a summons that the program has blocked would end such a wait, or be taken by sigwait(). */
#ifndef TRACEHOOK_SAMPLE_INTERRUPTIONS_H
#define TRACEHOOK_SAMPLE_INTERRUPTIONS_H

#include "sample/members.h"

#include <ucontext.h>

/* From the handler of a summons: has the call made again, if it failed for nothing else. */
void interruptions_undo(struct member *member, ucontext_t *context);

/* The C library's wrappers never block the summons. This gives syscall() the same manners. */
void interruptions_unblock_summons(void);

/* Whether the thread is about to block it by a system call in the program's own code. */
bool interruptions_would_block_summons(const struct thread *thread);

#endif
