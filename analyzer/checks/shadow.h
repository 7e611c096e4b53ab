/* Shadow memory: the history of every line. The cost of an operation on a range follows the lines
 * in it that were touched, not its length. Lines are independent, so it can be sharded by address.
 */
#ifndef TRACEHOOK_CHECKS_SHADOW_H
#define TRACEHOOK_CHECKS_SHADOW_H

#include "checks/history.h"
#include "input/event.h"

struct shadow;

/* Who makes an access. */
struct actor {
    const struct clock *clock;
    uint64_t epoch;
    uint32_t locks;
};

enum range_action {
    RANGE_READ,
    RANGE_WRITE,
    /* A write after which the memory is not expected to be used again. */
    RANGE_RETIRE,
};

struct shadow *shadow_new(conflict_handler *on_conflict, void *context);
void shadow_free(struct shadow *shadow);

/* The array has `readable` elements. Those past `count` only hint at what comes next. */
void shadow_access_lines(struct shadow *shadow, const struct actor *actor,
                         const struct access *accesses, size_t count, size_t readable);
void shadow_access_range(struct shadow *shadow, const struct actor *actor, enum range_action action,
                         uint32_t site, uint64_t start, uint64_t length);
/* A hint that accesses to these addresses come soon, and later. */
void shadow_expect(const struct shadow *shadow, uint64_t soon, uint64_t later);
/* Makes the memory fresh. */
void shadow_erase(struct shadow *shadow, uint64_t start, uint64_t length);

#endif
