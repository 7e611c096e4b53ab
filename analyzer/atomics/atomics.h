/* The atomics of one recorded trace. On x86 an acquire load or a release store is a plain `mov`, so
 * the words that synchronise are learnt from the conflicts of one pass and applied in the next.
 *
 * A run without conflicts takes one pass. Otherwise passes with the words that are known to be
 * atomic give the races. Then trials, in which likely words count too, show which are in doubt. */
#ifndef TRACEHOOK_ATOMICS_ATOMICS_H
#define TRACEHOOK_ATOMICS_ATOMICS_H

#include "atomics/doubts.h"
#include "atomics/weaver.h"
#include "checks/history.h"
#include "model/run.h"
#include "report/describe.h"

struct atomics;

enum next_pass {
    PASS_NONE,
    /* It replaces the pass before it. */
    PASS_AGAIN,
    /* Its findings are not to be reported. */
    PASS_TRIAL,
};

/* `symbols` may be NULL. */
struct atomics *atomics_new(struct trace *trace, struct symbols *symbols);
void atomics_free(struct atomics *atomics);

/* The sink gets the woven events, and applies them to `run`. Without a run nothing is learnt, and
 * the candidates count whose races are unconfirmed. */
void atomics_begin_pass(struct atomics *atomics, const struct run *run, event_sink *sink,
                        void *context);
/* For each event of each batch, in order. */
void atomics_take(struct atomics *atomics, const struct batch *batch, size_t index);
/* For each conflict: whether it is no race, because both accesses are atomic. */
bool atomics_excuse(struct atomics *atomics, const struct conflict *conflict);
/* The epoch of the accesses that the sink has been handed, given their thread's present one. */
uint64_t atomics_date(const struct atomics *atomics, uint64_t now);
/* The bytes of an access that cannot race with others of which the same holds. */
uint64_t atomics_sheltered(struct atomics *atomics, const struct access *access);
/* Once the stream has ended. */
enum next_pass atomics_end_pass(struct atomics *atomics);

/* After the last pass: why the race between these sites is unconfirmed, or NULL. */
const struct doubt *atomics_doubt(struct atomics *atomics, uint32_t site, uint32_t other_site);
/* Warns of accesses that could not be checked, and withholds the verdict. */
void atomics_report(const struct atomics *atomics, struct report *report);

#endif
