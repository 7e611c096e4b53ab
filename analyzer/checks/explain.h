/* The parts of a finding that every check needs, taken from the state of the run. */
#ifndef TRACEHOOK_CHECKS_EXPLAIN_H
#define TRACEHOOK_CHECKS_EXPLAIN_H

#include "model/run.h"
#include "report/describe.h"

/* Such as "mutex", from the detail of the event that takes it. */
const char *lock_type(uint8_t detail);
/* Fills in the thread, its creation, the stack and the locks. */
struct finding_event explain_event(const struct describer *describer, const struct run *run,
                                   uint32_t thread, uint32_t site, uint32_t locks);
/* A block of size 0 stands for none. */
struct finding_memory explain_memory(const struct describer *describer, const struct block *block,
                                     uint64_t address, uint32_t site);

#endif
