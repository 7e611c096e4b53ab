/* Cycles in the order of locks that another schedule could turn into a deadlock. Every link needs
 * a thread of its own, no two of them may be ordered by fork and join or hold a common lock, and
 * each must really block the one before. */
#ifndef TRACEHOOK_CHECKS_LOCK_CYCLES_H
#define TRACEHOOK_CHECKS_LOCK_CYCLES_H

#include "checks/lock_order.h"

/* The search takes time in proportion to the dependencies, and warns if that did not suffice. */
void lock_cycles_report(const struct lock_order *order, const struct describer *describer);

#endif
