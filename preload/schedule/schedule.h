/* Runs the program one thread at a time, for `tracehook explore` and `replay`. This is all that the
 * rest of the recorder sees of it, and it calls none of it unless schedule_is_on.
 *
 * A step begins wherever the program's own code touches shared memory, makes a system call, or
 * passes control to the C library, and wherever a thread has to wait. It lasts until the next one
 * begins. Which instructions those are depends on the code alone, so a schedule holds no address.
 *
 * Only the running thread touches the scheduler's state, which therefore has no lock. */
#ifndef TRACEHOOK_SCHEDULE_SCHEDULE_H
#define TRACEHOOK_SCHEDULE_SCHEDULE_H

#include "process/thread.h"

struct builder;

extern bool schedule_is_on;

/* Sets schedule_is_on if the environment asks for it, and returns that. */
bool schedule_attach(char **environment);
/* Once the code cache is ready. A server returns only in the children that it forks. */
void schedule_start(struct thread *thread);
/* Tells the server what to translate ahead for later runs. */
void schedule_note_translation(const struct thread *thread);

/* Emits what comes before the block's instruction at `position`, and before its logging. */
void schedule_emit(struct builder *builder, unsigned position);
/* Stands in for gate_implementation(). */
uint64_t schedule_gate(uint64_t pc);
/* Serves what schedule_emit() has emitted. */
void schedule_serve_step(struct thread *thread);

/* True if it has dealt with the call, which the kernel then does not see. */
bool schedule_begin_syscall(struct thread *thread);
void schedule_finish_syscall(struct thread *thread, long result);

/* The parent calls the first before it makes the thread, and the second with the call's result.
 * `tid_address` is the word that the kernel clears at its exit. */
void schedule_add_thread(struct thread *child, uint64_t tid_address);
void schedule_confirm_thread(struct thread *child, long tid);
/* The new thread waits here for its first step. */
void schedule_enter_thread(struct thread *thread);
/* The thread's last act before its exit call, with signals held. Another runs once it is gone. */
void schedule_exit_thread(struct thread *thread);
/* In the parent and in the child of a fork. */
void schedule_note_child(void);
void schedule_after_fork(struct thread *thread);

#endif
