/* Reads from .eh_frame how to get from a frame to its caller's. Only the stack pointer and the
 * frame pointer are followed, which is all that compiled code needs. */
#ifndef TRACEHOOK_NATIVE_FRAME_RULES_H
#define TRACEHOOK_NATIVE_FRAME_RULES_H

#include "process/modules.h"

enum frame_kind {
    /* The outermost frame, or one that these rules cannot describe. */
    FRAME_LAST,
    /* The caller's stack pointer lies `words` above this register. */
    FRAME_FROM_RSP,
    FRAME_FROM_RBP,
    /* The kernel has saved the interrupted registers at the stack pointer. */
    FRAME_SIGNAL,
};

struct frame_rule {
    uint32_t kind : 2;
    uint32_t words : 22;
    /* How many words below the caller's stack pointer its rbp is saved, or 0 if it is unchanged. */
    uint32_t rbp_slot : 8;
};

/* The rule while the instruction at `pc` runs. */
struct frame_rule frame_rule_at(const struct module *module, uint64_t pc);

#endif
