/* Keeps the order of locks small where a program makes and destroys locks all the time. */
#ifndef TRACEHOOK_CHECKS_LOCK_PRUNING_H
#define TRACEHOOK_CHECKS_LOCK_PRUNING_H

#include "checks/lock_order.h"

/* A lock on a cycle is both held and asked for, and one whose life is over can become neither.
 * Drops the dependencies that this keeps off every cycle, and renumbers the rest and the chains. */
void prune_lock_order(struct lock_order *order);

#endif
