/* Says, for every address in the code cache, what the program's state is there. So a thread can
 * leave translated code between any two instructions: for a signal handler, or for good.
 *
 * Instrumentation comes before its instruction and can be repeated, so most of it recovers to
 * "that instruction has not run yet". */
#ifndef TRACEHOOK_TRANSLATE_RECOVER_H
#define TRACEHOOK_TRANSLATE_RECOVER_H

#include "hooks/redirect.h"
#include "process/thread.h"
#include "sample/stubs.h"
#include "translate/cache.h"

/* How the machine's state differs from the program's. A stack pointer into the recorder's stack
 * needs no flag: the program's is then in the thread's `cpu`. */
enum deviation {
    /* The instruction has run, and its r10 or r11 is not stored yet. */
    HOLDS_R10 = 1 << 0,
    HOLDS_R11 = 1 << 1,
    /* r11 is the target of a branch, and the point's address is the branch's enum origin. */
    PC_IN_R11 = 1 << 2,
    /* lahf and seto have saved the status flags. */
    FLAGS_IN_AX = 1 << 3,
    /* The shadow stack has a frame too many. */
    EXTRA_FRAME = 1 << 4,
    /* A system call has returned, and the recorder has not seen its result. */
    SYSCALL_RETURNED = 1 << 5,
    /* The program's value of a borrowed register is elsewhere; add borrowed(). */
    PARKED_IN_R10 = 1 << 6,
    PARKED_IN_R11 = 2 << 6,
    PARKED_IN_SPILL = 3 << 6,
};

#define BORROWED_SHIFT 8

static inline unsigned borrowed(enum reg number) { return (unsigned)number << BORROWED_SHIFT; }

/* The rest of the translator calls these, under recorder_lock. */
bool recover_start(size_t reserve);
void recover_shrink(size_t reserve);
void recover_clear(void);
bool recover_make_room(size_t points);
/* Describes the code that is emitted from now on. */
void mark(uint64_t pc, unsigned deviations);

/* Whether the thread is running translated at this address. Takes no lock. */
static inline bool is_translated(uint64_t address) {
    return cache_contains(address) || is_in_outside_call(address);
}

/* The thread was about to run `resume` in the code cache, with its registers in `cpu` and the real
 * r10 and r11 in `operand` and `target`. Turns `cpu` into the program's state, logs what was still
 * owed, and returns the program's address. Takes no lock to look up. */
uint64_t recover_program_state(struct thread *thread);

#endif
