/* The sampler's few instructions that C cannot say. Implemented in stubs.S. */
#ifndef TRACEHOOK_SAMPLE_STUBS_H
#define TRACEHOOK_SAMPLE_STUBS_H

#include <stdbool.h>
#include <stdint.h>

enum { SYSCALL_SIZE = 2 };

/* Blocks all signals and returns the old mask. It always returns natively: the recorder knows the
 * system call by its address, and lets a translated caller out of the code cache as parked. */
uint64_t step_out(void);
extern const char step_out_after_call[];

/* Called natively with the thread's state in %gs and its signal mask pending. Asks for
 * SERVE_ATTEND, and so may return in the code cache. */
void step_in(void);

/* Where translated code makes its system calls. A thread may sleep there for weeks, and must not
 * keep the code cache from being emptied. Ends by asking for SERVE_FINISH_OUTSIDE_CALL. */
extern const char outside_call[], outside_call_end[];

static inline bool is_in_outside_call(uint64_t address) {
    return address >= (uint64_t)outside_call && address < (uint64_t)outside_call_end;
}

#endif
