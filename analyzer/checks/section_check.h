/* The model of nested atomic sections in the analysis's one pass: adds rule 4 to the order, and
 * checks well-formedness and atomicity. After a gap it reports nothing more. */
#ifndef TRACEHOOK_CHECKS_SECTION_CHECK_H
#define TRACEHOOK_CHECKS_SECTION_CHECK_H

#include "checks/atomicity.h"
#include "checks/well_formed.h"
#include "model/section_order.h"

/* It points into itself, and so must not move. */
struct section_check {
    struct order *order;
    struct sections sections;
    struct section_order rule;
    struct sight sight;
    struct breaches breaches;
    struct well_formed well_formed;
    /* NULL before the first section and after a gap. */
    struct atomicity *atomicity;
    bool has_gap;
    /* The kinds of event, a bit each, that matter even from a thread that is running. */
    uint32_t watched_kinds;
};

void section_check_init(struct section_check *check, struct order *order,
                        const struct trace *trace);
void section_check_free(struct section_check *check);

void section_check_take(struct section_check *check, const struct event *event);

/* Takes every event, before the run does. */
static inline void section_check_event(struct section_check *check, const struct event *event) {
    if ((check->watched_kinds >> event->kind & 1) != 0 ||
        !well_formed_is_running(&check->well_formed, event->thread)) {
        section_check_take(check, event);
    }
}

void section_check_report(const struct section_check *check, const struct describer *describer);

#endif
