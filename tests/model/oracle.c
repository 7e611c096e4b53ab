#include "oracle.h"

#include "definitions.h"

#include <search.h>
#include <stdlib.h>

/* ---- Well-formed: each function says whether events i and j together break its condition ---- */

/* Each fork t, open p and close p occurs at most once. */
static bool breaks_wf1(const struct sample *trace, int i, int j) {
    const struct step step = trace->steps[i];
    return i != j && (step.action == FORK || step.action == OPEN || step.action == CLOSE) &&
           is(trace, j, step.action, step.operand);
}

/* A close p follows an open p by the same thread. */
static bool breaks_wf2(const struct sample *trace, int close, int same) {
    if (close != same || trace->steps[close].action != CLOSE) {
        return false;
    }
    for (int open = 0; open < close; open++) {
        if (is(trace, open, OPEN, trace->steps[close].operand) &&
            thread_of(trace, open) == thread_of(trace, close)) {
            return false;
        }
    }
    return true;
}

/* If p is closed, every section that its owner opened inside it closed before it. */
static bool breaks_wf3(const struct sample *trace, int p, int q) {
    return is_enforced_section(trace, p) && is_enforced_section(trace, q) && p != q &&
           close_of(trace, p) < trace->length && thread_of(trace, q) == thread_of(trace, p) &&
           in_range(trace, q, p) && !(close_of(trace, q) < close_of(trace, p));
}

/* fork t precedes every event of t. */
static bool breaks_wf4(const struct sample *trace, int fork, int event) {
    return is(trace, fork, FORK, thread_of(trace, event)) && !(fork < event);
}

/* fork t and every event of t precede any join t. */
static bool breaks_wf5(const struct sample *trace, int event, int join) {
    const int t = trace->steps[join].operand;
    return trace->steps[join].action == JOIN &&
           (is(trace, event, FORK, t) || thread_of(trace, event) == t) && !(event < join);
}

/* Every section that t owns is closed before any join t. */
static bool breaks_wf6(const struct sample *trace, int p, int join) {
    return is(trace, join, JOIN, thread_of(trace, p)) && is_enforced_section(trace, p) &&
           !(close_of(trace, p) < join);
}

/* join t sees fork t, where both occur. */
static bool breaks_wf7(const struct sample *trace, int fork, int join) {
    if (trace->steps[fork].action != FORK || !is(trace, join, JOIN, trace->steps[fork].operand)) {
        return false;
    }
    const struct relation see = see_relation(trace);
    return !related(&see, fork, join);
}

/* Of two concurrent sections, one closes before the other opens. */
static bool breaks_wf8(const struct sample *trace, int p, int q) {
    return is_enforced_section(trace, p) && is_enforced_section(trace, q) &&
           !(close_of(trace, p) < q || close_of(trace, q) < p) && are_concurrent(trace, p, q);
}

unsigned oracle_broken_conditions(const struct sample *trace) {
    static bool (*const breaks[CONDITION_COUNT])(const struct sample *, int, int) = {
        breaks_wf1, breaks_wf2, breaks_wf3, breaks_wf4,
        breaks_wf5, breaks_wf6, breaks_wf7, breaks_wf8,
    };
    unsigned broken = 0;
    for (int condition = 1; condition <= CONDITION_COUNT; condition++) {
        EACH_EVENT(i, trace) {
            EACH_EVENT(j, trace) {
                broken |= (unsigned)breaks[condition - 1](trace, i, j) << condition;
            }
        }
    }
    return broken;
}

/* ---- Well-synchronised ---------------------------------------------------------------------- */

int oracle_racy_events(const struct sample *trace) {
    const struct relation sw = sw_relation(trace);
    int racy = 0;
    EACH_EVENT(later, trace) {
        bool unordered = false;
        for (int earlier = 0; earlier < later; earlier++) {
            unordered |= conflict(trace, earlier, later) && !related(&sw, earlier, later);
        }
        racy += unordered;
    }
    return racy;
}

/* ---- Serial --------------------------------------------------------------------------------- */

/* The events in p's range that do, or do not, belong to its tribe. */
static uint64_t events_in_range(const struct sample *trace, int p, bool members) {
    uint64_t events = 0;
    EACH_EVENT(event, trace) {
        if (is_section(trace, p) && in_range(trace, event, p) &&
            in_tribe(trace, thread_of(trace, event), p) == members) {
            events |= UINT64_C(1) << event;
        }
    }
    return events;
}

/* The events that sw leads to from any of `sources`. */
static uint64_t reached_from(const struct relation *sw, uint64_t sources) {
    uint64_t reached = 0;
    for (int event = 0; event < MAX_STEPS; event++) {
        reached |= (uint64_t)((sw->before[event] & sources) != 0) << event;
    }
    return reached;
}

bool oracle_is_serial(const struct sample *trace) {
    EACH_EVENT(p, trace) {
        if (events_in_range(trace, p, false)) {
            return false;
        }
    }
    return true;
}

static bool leads_out(const struct sample *trace, bool and_back) {
    const struct relation sw = sw_relation(trace);
    EACH_EVENT(p, trace) {
        const uint64_t inside = events_in_range(trace, p, true);
        const uint64_t outside = reached_from(&sw, inside) & events_in_range(trace, p, false);
        if (and_back ? reached_from(&sw, outside) & inside : outside) {
            return true;
        }
    }
    return false;
}

bool oracle_leads_out(const struct sample *trace) { return leads_out(trace, false); }

bool oracle_leads_out_and_back(const struct sample *trace) { return leads_out(trace, true); }

/* Since sw orders a thread's events, the only bijection that can keep it pairs each thread's
 * n-th events. */
static bool pair_positions(const struct sample *left, const struct sample *right, int *image) {
    int next[MAX_THREADS] = {0};
    EACH_EVENT(event, left) {
        int *candidate = &next[thread_of(left, event)];
        while (*candidate < right->length &&
               thread_of(right, *candidate) != thread_of(left, event)) {
            ++*candidate;
        }
        if (*candidate == right->length ||
            !same_step(left->steps[event], right->steps[*candidate])) {
            return false;
        }
        image[event] = (*candidate)++;
    }
    return left->length == right->length;
}

bool oracle_are_equivalent(const struct sample *left, const struct sample *right) {
    int image[MAX_STEPS] = {0};
    if (!pair_positions(left, right, image)) {
        return false;
    }
    const struct relation left_sw = sw_relation(left);
    const struct relation right_sw = sw_relation(right);
    EACH_EVENT(i, left) {
        EACH_EVENT(j, left) {
            if (related(&left_sw, i, j) != related(&right_sw, image[i], image[j])) {
                return false;
            }
        }
    }
    return true;
}

struct search {
    const struct sample *trace;
    struct relation sw;
    /* For each event, the sections whose tribes exclude it. */
    uint64_t excluders[MAX_STEPS];
    /* A tree of the sets of events that were found to lead nowhere. */
    void *tried;
};

static int compare_sets(const void *left, const void *right) {
    return ((uintptr_t)left > (uintptr_t)right) - ((uintptr_t)left < (uintptr_t)right);
}

static void keep(void *unused) { (void)unused; }

static bool can_finish(struct search *search, uint64_t done, uint64_t pending) {
    const struct sample *trace = search->trace;
    if (__builtin_popcountll(done) == trace->length) {
        return true;
    }
    if (tfind((void *)(uintptr_t)done, &search->tried, compare_sets)) {
        return false;
    }
    tsearch((void *)(uintptr_t)done, &search->tried, compare_sets);
    EACH_EVENT(event, trace) {
        const uint64_t bit = UINT64_C(1) << event;
        if ((done & bit) || (search->sw.before[event] & ~done) ||
            (search->excluders[event] & pending)) {
            continue;
        }
        uint64_t still_pending = pending | (is_section(trace, event) ? bit : 0);
        EACH_EVENT(p, trace) {
            if (((pending >> p) & 1) && close_of(trace, p) == event) {
                still_pending &= ~(UINT64_C(1) << p);
            }
        }
        if (can_finish(search, done | bit, still_pending)) {
            return true;
        }
    }
    return false;
}

bool oracle_has_serial_equivalent(const struct sample *trace) {
    struct search search = {.trace = trace, .sw = sw_relation(trace)};
    EACH_EVENT(event, trace) {
        EACH_EVENT(p, trace) {
            if (is_section(trace, p) && !in_tribe(trace, thread_of(trace, event), p)) {
                search.excluders[event] |= UINT64_C(1) << p;
            }
        }
    }
    const bool found = can_finish(&search, 0, 0);
    tdestroy(search.tried, keep);
    return found;
}

bool oracle_has_escape(const struct sample *trace) {
    EACH_EVENT(p, trace) {
        EACH_EVENT(q, trace) {
            if (is_section(trace, p) && is_section(trace, q) && close_of(trace, p) < q &&
                is_subsection(trace, q, p)) {
                return true;
            }
        }
    }
    return false;
}
