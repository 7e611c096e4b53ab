/* What the recorder's signal handler asks of the sampler. All signals are blocked. */
#ifndef TRACEHOOK_SAMPLE_SUMMONS_H
#define TRACEHOOK_SAMPLE_SUMMONS_H

#include "process/settings.h"
#include "process/thread.h"
#include "sample/clocks.h"
#include "sample/members.h"

#include <ucontext.h>

/* Whether it is the sampler's own, which the program never sees. */
static inline bool is_summons(const siginfo_t *info) {
    return info->si_signo == SUMMONS_SIGNAL && info->si_code != SI_TKILL && is_sampling();
}

/* Gives the running member a state if a window wants it, and otherwise puts off its next tick. */
void summons_receive(struct member *member, ucontext_t *context);

/* For a summons that has met the thread in native code: whether it should come inside. */
bool summons_wants_entry(void);

/* A handler of the program's is about to run natively. If it has ended a wait that had a mask of
 * its own, that replaces `mask`. Returns whether the task may take the recorder's locks. */
bool summons_note_handler(struct member *member, bool ended_wait, uint64_t *mask);
void summons_note_translated_handler(bool ended_wait);

#endif
