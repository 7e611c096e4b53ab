#include "definitions.h"

int close_of(const struct sample *trace, int p) {
    const struct step open = trace->steps[p];
    int event = p;
    while (event < trace->length &&
           !is(trace, event, open.action == OPEN ? CLOSE : UNCLAIM, open.operand)) {
        event++;
    }
    return event;
}

/* An open starts a section, unless it repeats the open of one that is still pending. */
bool is_enforced_section(const struct sample *trace, int event) {
    if (trace->steps[event].action != OPEN) {
        return false;
    }
    for (int earlier = 0; earlier < event; earlier++) {
        if (is(trace, earlier, OPEN, trace->steps[event].operand) &&
            in_range(trace, event, earlier)) {
            return false;
        }
    }
    return true;
}

bool is_section(const struct sample *trace, int event) {
    return is_enforced_section(trace, event) || trace->steps[event].action == CLAIM;
}

bool in_range(const struct sample *trace, int event, int p) {
    return p <= event && event <= close_of(trace, p);
}

/* Threads that the owner forks within p's range, and all their descendants, whenever forked.
 * Only forks before `horizon` count, which makes no difference where wf4 holds. */
static bool is_tribe_child(const struct sample *trace, int thread, int p, int horizon) {
    unsigned children = 0;
    unsigned previous = 0;
    do {
        previous = children;
        for (int fork = 0; fork < horizon; fork++) {
            const struct step step = trace->steps[fork];
            if (step.action == FORK &&
                ((step.thread == thread_of(trace, p) && in_range(trace, fork, p)) ||
                 ((children >> step.thread) & 1))) {
                children |= 1U << step.operand;
            }
        }
    } while (children != previous);
    return (children >> thread) & 1;
}

bool in_tribe(const struct sample *trace, int thread, int p) {
    return thread == thread_of(trace, p) || is_tribe_child(trace, thread, p, trace->length);
}

bool is_subsection(const struct sample *trace, int q, int p) {
    return (thread_of(trace, q) == thread_of(trace, p) && in_range(trace, q, p)) ||
           is_tribe_child(trace, thread_of(trace, q), p, q);
}

bool are_concurrent(const struct sample *trace, int p, int q) {
    return !is_subsection(trace, p, q) && !is_subsection(trace, q, p);
}

static bool same_cell(struct step left, struct step right) {
    return left.operand == right.operand && left.offset == right.offset;
}

bool conflict(const struct sample *trace, int first, int second) {
    const struct step left = trace->steps[first];
    const struct step right = trace->steps[second];
    return same_cell(left, right) &&
           ((left.action == WRITE && (right.action == READ || right.action == WRITE)) ||
            (left.action == READ && right.action == WRITE));
}

typedef bool rule(const struct sample *trace, int earlier, int later);

static struct relation transitive_closure(const struct sample *trace, rule *leads) {
    struct relation closure = {0};
    EACH_EVENT(later, trace) {
        for (int earlier = 0; earlier < later; earlier++) {
            if (leads(trace, earlier, later)) {
                closure.before[later] |= closure.before[earlier] | (UINT64_C(1) << earlier);
            }
        }
    }
    return closure;
}

static bool same_thread(const struct sample *trace, int earlier, int later) {
    return thread_of(trace, earlier) == thread_of(trace, later);
}

static bool fork_to_child(const struct sample *trace, int earlier, int later) {
    return is(trace, earlier, FORK, thread_of(trace, later));
}

static bool child_to_join(const struct sample *trace, int earlier, int later) {
    return is(trace, later, JOIN, thread_of(trace, earlier));
}

static bool write_to_read(const struct sample *trace, int earlier, int later) {
    const struct step write = trace->steps[earlier];
    const struct step read = trace->steps[later];
    return write.action == WRITE && read.action == READ && same_cell(write, read) &&
           write.value == read.value;
}

static bool close_to_concurrent_open(const struct sample *trace, int close, int q) {
    if (trace->steps[close].action != CLOSE || !is_enforced_section(trace, q)) {
        return false;
    }
    for (int p = close; p >= 0; p--) {
        if (is(trace, p, OPEN, trace->steps[close].operand) && is_enforced_section(trace, p)) {
            return are_concurrent(trace, p, q);
        }
    }
    return false;
}

static bool release_to_acquire(const struct sample *trace, int earlier, int later) {
    return trace->steps[earlier].action == RELEASE &&
           is(trace, later, ACQUIRE, trace->steps[earlier].operand);
}

static bool see_rule(const struct sample *trace, int earlier, int later) {
    return same_thread(trace, earlier, later) || fork_to_child(trace, earlier, later) ||
           write_to_read(trace, earlier, later);
}

static bool sw_rule(const struct sample *trace, int earlier, int later) {
    return same_thread(trace, earlier, later) || fork_to_child(trace, earlier, later) ||
           child_to_join(trace, earlier, later) ||
           close_to_concurrent_open(trace, earlier, later) ||
           release_to_acquire(trace, earlier, later);
}

struct relation see_relation(const struct sample *trace) {
    return transitive_closure(trace, see_rule);
}

struct relation sw_relation(const struct sample *trace) {
    return transitive_closure(trace, sw_rule);
}
