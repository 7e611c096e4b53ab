/* Finds the sections and claims that no equivalent trace could run undisturbed: those where sw
 * leads out of the tribe and back into it within the range, and those that form a cycle.
 *
 * Wherever a member of a pending section's tribe releases, it leaves a trail, which then follows
 * sw from thread to object to thread. A trail that has passed through a non-member and reaches a
 * member is a finding. For cycles, a section remembers the trails that reached its owner, and
 * whoever picks up the section's own trail picks those up too. */
#ifndef TRACEHOOK_CHECKS_ATOMICITY_H
#define TRACEHOOK_CHECKS_ATOMICITY_H

#include "checks/breaches.h"
#include "model/order.h"

struct atomicity;

/* Watches the order's releases and acquires until it is freed. */
struct atomicity *atomicity_new(struct sections *sections, struct order *order,
                                struct breaches *breaches);
void atomicity_free(struct atomicity *check);

/* Names the event that the order is about to take. */
void atomicity_at(struct atomicity *check, const struct event *event);

/* These follow the edges that the event itself adds. */
void atomicity_open(struct atomicity *check, uint32_t section);
void atomicity_close(struct atomicity *check, uint32_t section);
void atomicity_fork(struct atomicity *check, uint32_t thread, uint32_t child);
/* Only if the joined thread has events. */
void atomicity_join(struct atomicity *check, uint32_t thread, uint32_t joined);

#endif
