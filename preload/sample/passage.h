/* Takes a thread into the code cache for a window, and out again. Recorder code. */
#ifndef TRACEHOOK_SAMPLE_PASSAGE_H
#define TRACEHOOK_SAMPLE_PASSAGE_H

#include "native/unwind.h"
#include "sample/members.h"

/* Gives the running member a state, and points %gs at it. Needs little stack, and all signals
 * blocked. False if the member cannot come inside. */
bool passage_equip(struct member *member);

/* The program's state is whole in `cpu`, at `pc`. True if the thread is to go on translated. */
bool passage_attend(struct thread *thread, uint64_t pc);

/* These stand in for serve() and leave_cache_if_stopped(). */
void passage_serve(struct thread *thread);
void passage_check(struct thread *thread);

/* As recover_program_state(), for a thread in outside_call. It may be outside afterwards. */
uint64_t passage_recover_call(struct thread *thread);

/* Sets the thread's call stack to that of `frame`. */
void passage_find_callers(struct thread *thread, struct frame_registers frame);

#endif
