/* What the findings about locks and owners share: names, places and ids. */
#ifndef TRACEHOOK_CHECKS_LOCK_WORDS_H
#define TRACEHOOK_CHECKS_LOCK_WORDS_H

#include "checks/explain.h"
#include "model/lock_lives.h"

/* An event that a finding shows. */
struct step {
    const char *op;
    uint32_t thread;
    uint32_t site;
    /* A set of the run's held locks. */
    uint32_t locks;
    /* The width of an access, or 0. */
    uint32_t size;
};

static inline struct step step_of(struct run *run, const char *op, uint32_t thread, uint32_t site) {
    return (struct step){op, thread, site, held_set(&run->held, thread), 0};
}

/* Such as "bank.c:14": the innermost frame that is the program's own. */
const char *explain_place(const struct describer *describer, uint32_t site);
/* Such as "mutex 'm'" or "the monitor made at bank.c:14". */
const char *explain_lock(const struct describer *describer, const struct lock_life *life);

/* Like fingerprint_site(), but with a caller, since locks are mostly taken in wrappers. */
uint64_t fingerprint_call(const struct describer *describer, uint32_t site);

/* Adds the finding with these steps as its events. */
void report_steps(const struct describer *describer, const struct run *run, struct finding finding,
                  const struct step *steps, size_t count);

#endif
