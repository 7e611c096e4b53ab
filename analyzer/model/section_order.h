/* Rule 4 of sw: `close p` is ordered before a later `open q`, only if p and q are concurrent.
 *
 * A close that precedes `open q` fails to be concurrent with it in one way that matters: q's
 * owner is a tribe child of p. So the closes of sections without tribe children go into one common
 * clock, as for a lock. The others are withheld, each in a clock of its own that an open takes
 * unless its thread is in that tribe. Once a section that took it has closed, every later open is
 * ordered after it by one way or the other, and it joins the common clock. */
#ifndef TRACEHOOK_MODEL_SECTION_ORDER_H
#define TRACEHOOK_MODEL_SECTION_ORDER_H

#include "model/order.h"
#include "model/sections.h"

/* All zeros is empty. */
struct section_order {
    struct sync_clock common;
    /* The latest of the withheld closes, which form a list, and how many there have been. */
    struct withheld_close *latest;
    uint64_t withheld_count;
    /* By thread: it has already taken or passed over the withheld closes up to this number. */
    ARRAY(uint64_t) examined;
    /* By section: a list of the withheld closes that its open was the first to take. */
    ARRAY(struct withheld_close *) taken;
};

void section_order_free(struct section_order *rule);

/* `section` is enforced, and `sections` has already seen the event. */
void section_order_open(struct section_order *rule, struct order *order, struct sections *sections,
                        uint32_t section);
void section_order_close(struct section_order *rule, struct order *order,
                         const struct sections *sections, uint32_t section, uint32_t thread);
void section_order_fork(struct section_order *rule, uint32_t thread, uint32_t child);

#endif
