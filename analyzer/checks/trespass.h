/* An access from outside the owner's region, and the finding that tells of it. */
#ifndef TRACEHOOK_CHECKS_TRESPASS_H
#define TRACEHOOK_CHECKS_TRESPASS_H

#include "checks/lock_words.h"
#include "model/estates.h"

#define OWN_REGION UINT32_MAX

enum visit_kind { VISIT_READ, VISIT_WRITE, VISIT_FREE };

struct trespass {
    enum visit_kind kind;
    struct step step;
    struct estate estate;
    /* The life of the monitor that the thread was in, or OWN_REGION. */
    uint32_t region;
    uint64_t address;
    /* Its size is 0 if the memory is no block. */
    struct block block;
    uint64_t count;
};

/* Adds the finding, unless the stacks show that the memory did not have that owner after all. */
void trespass_report(const struct trespass *trespass, const struct run *run,
                     const struct lock_lives *lives, const struct describer *describer);

#endif
