/* Follows one loaded value through x86 instructions: registers, flags and a few stack slots. */
#ifndef TRACEHOOK_ATOMICS_TAINT_H
#define TRACEHOOK_ATOMICS_TAINT_H

#include "atomics/instruction.h"

enum { TAINTED_SLOTS = 6 };

/* All zeros is nothing. */
struct taint {
    /* See register_bit(). */
    uint64_t registers;
    /* Each names a call depth, a base register and a displacement, or is 0. */
    uint64_t slots[TAINTED_SLOTS];
    bool flags;
    /* The registers that the latest instructions have loaded from slots, tainted or not. */
    uint64_t from_slots;
    /* Unoptimised code may store a function's result through a pointer, and at once load it from
     * its slot. The first says that such a store came last, the second that such a load followed.
     */
    bool has_just_stored;
    bool has_result;
};

struct taint_effects {
    /* The value was part of an address. */
    bool dereferences;
    /* These two are about memory other than the stack. */
    bool stores;
    bool stores_taint;
};

/* `is_origin` taints what the instruction loads. `depth` tells stack frames apart. */
struct taint_effects taint_step(struct taint *taint, const struct instruction *instruction,
                                unsigned depth, bool is_origin);
bool taint_has_argument(const struct taint *taint);
/* What is left after a call that is not followed. */
void taint_skip_call(struct taint *taint);
void taint_leave_frame(struct taint *taint, unsigned depth);
uint64_t taint_hash(const struct taint *taint);

#endif
