#include "checks/breaches.h"

#include <inttypes.h>
#include <string.h>

#include "input/text/actions.h"

/* In a text every line is a site of its own. Past this many, breaches of a kind are only counted.
 */
enum { MAX_DISTINCT_OF_KIND = 100, MAX_ENCLOSING_NAMED = 8 };

enum chain_step { STEP_OPEN, STEP_OUT, STEP_FIRST_OUTSIDE, STEP_LAST_OUTSIDE, STEP_BACK };

/* In a summary, $A is the thread of the first moment, $T the breach's thread, and $P and $Q its
 * sections. */
static const struct {
    const char *condition;
    const char *summary;
} wording[BREACH_KIND_COUNT] = {
    [BREACH_FORKED_TWICE] = {"wf1", "$T is forked more than once"},
    [BREACH_OPENED_TWICE] = {"wf1", "section $P is opened more than once"},
    [BREACH_CLOSED_TWICE] = {"wf1", "section $P is closed more than once"},
    [BREACH_CLOSED_UNOPENED] = {"wf2", "$A closes a section that it has not opened"},
    [BREACH_CLOSED_BY_STRANGER] = {"wf2", "$A closes section $P, whose owner is $T"},
    [BREACH_CLOSED_AROUND_PENDING] =
        {"wf3", "section $P closes while $Q, which its owner opened inside it, is pending"},
    [BREACH_FORKED_LATE] = {"wf4", "$T has an event before it is forked"},
    [BREACH_FORKED_AFTER_JOIN] = {"wf5", "$T is forked after it was joined"},
    [BREACH_ACTED_AFTER_JOIN] = {"wf5", "$T has an event that does not precede its join"},
    [BREACH_JOINED_IN_SECTION] = {"wf6", "$A joins $T, which has not closed its section $P"},
    [BREACH_OPENED_AFTER_JOIN] = {"wf6", "$T opens section $P after it was joined"},
    [BREACH_FORK_UNSEEN] = {"wf7", "the join of $T does not see its fork"},
    [BREACH_FORK_UNORDERED] = {"wf7", "nothing orders the fork of $T before its join"},
    [BREACH_OVERLAP] = {"wf8",
                        "$A opens section $Q while the concurrent section $P of $T is pending"},
    [BREACH_OUT_AND_BACK] = {NULL, "section $P of $A is not atomic: $T got in between"},
    [BREACH_CYCLE] = {NULL, "sections $P and $Q form a cycle: each must come before the other"},
};

static const char *rule_of(const char *condition) {
    static const char *const rules[] = {
        "each fork of a thread, and each open and close of a section, occurs at most once",
        "a close follows an open of that section by the same thread",
        "the sections that an owner opens inside a section close before it does",
        "a thread's fork precedes all its events",
        "a thread's fork and all its events precede any join of it",
        "every section that a thread owns is closed before any join of it",
        "a join sees the fork of the thread that it joins",
        "of two concurrent sections, one closes before the other opens",
    };
    return rules[condition[strlen("wf")] - '1'];
}

void breaches_free(struct breaches *breaches) {
    free(breaches->distinct.items);
    pair_table_free(&breaches->by_sites);
}

void breaches_add(struct breaches *breaches, const struct breach *breach) {
    const uint64_t sites =
        (uint64_t)breach->moments[0].site << 32 | breach->moments[breach->moment_count - 1].site;
    size_t number = pair_table_find(&breaches->by_sites, breach->kind, sites);
    if (number == NO_PAIR && breaches->of_kind[breach->kind].count < MAX_DISTINCT_OF_KIND) {
        breaches->of_kind[breach->kind].count++;
        breaches->of_kind[breach->kind].latest =
            pair_table_intern(&breaches->by_sites, breach->kind, sites);
        ARRAY_PUSH(breaches->distinct, *breach);
    }
    if (number == NO_PAIR) {
        number = breaches->of_kind[breach->kind].latest;
    }
    breaches->distinct.items[number].count++;
}

static const char *describe_section_name(const struct describer *describer, uint32_t name) {
    const char *text = trace_name(&describer->source->trace, name);
    return report_text(describer->report, "'%s'", text != NULL ? text : "");
}

static const char *fill_in(const struct describer *describer, const struct breach *breach,
                           char placeholder) {
    switch (placeholder) {
    case 'A':
        return describe_thread(describer, breach->moments[0].thread);
    case 'T':
        return describe_thread(describer, breach->thread);
    default:
        return describe_section_name(describer,
                                     placeholder == 'P' ? breach->name : breach->other_name);
    }
}

static const char *summarise(const struct describer *describer, const struct breach *breach) {
    const char *summary = "";
    const char *rest = wording[breach->kind].summary;
    for (const char *mark; (mark = strchr(rest, '$')) != NULL; rest = mark + 2) {
        summary = report_text(describer->report, "%s%.*s%s", summary, (int)(mark - rest), rest,
                              fill_in(describer, breach, mark[1]));
    }
    return report_text(describer->report, "%s%s", summary, rest);
}

static const char *narrate_chain(const struct describer *describer, const struct breach *breach) {
    const char *steps[MAX_BREACH_MOMENTS];
    for (size_t i = 0; i < MAX_BREACH_MOMENTS; i++) {
        steps[i] = report_text(describer->report, "%s's %s",
                               describe_thread(describer, breach->moments[i].thread),
                               action_word(breach->moments[i].kind, 0));
    }
    const bool direct =
        breach->moments[STEP_FIRST_OUTSIDE].thread == breach->moments[STEP_LAST_OUTSIDE].thread;
    const char *link = direct ? "on" : "by way of further hand-offs";
    if (breach->kind == BREACH_CYCLE) {
        link = report_text(describer->report, "through %s taken as one step",
                           describe_section_name(describer, breach->other_name));
    }
    return report_text(describer->report,
                       "sw leads out of the tribe of %s from %s to %s, %s to %s, and back in to "
                       "%s; so no equivalent serial trace exists",
                       describe_section_name(describer, breach->name), steps[STEP_OUT],
                       steps[STEP_FIRST_OUTSIDE], link, steps[STEP_LAST_OUTSIDE], steps[STEP_BACK]);
}

static const char *name_enclosing(const struct describer *describer,
                                  const struct sections *sections, const struct breach *breach) {
    const char *names = NULL;
    uint32_t outer = section_at(sections, breach->section)->enclosing;
    for (size_t i = 0; i < MAX_ENCLOSING_NAMED && outer != NO_SECTION; i++) {
        const struct section *section = section_at(sections, outer);
        names = report_text(describer->report, "%s%s%s", names != NULL ? names : "it lies inside ",
                            names != NULL ? ", inside " : "",
                            describe_section_name(describer, section->name));
        outer = section->enclosing;
    }
    return names;
}

/* In STD a site is a place in the traced program, which does not help to mend the file. */
static const char *cite_std_line(const struct describer *describer, const struct breach *breach) {
    const struct trace *trace = &describer->source->trace;
    return trace->format != TRACE_STD
               ? NULL
               : report_text(describer->report, "the event at fault is at %s:%" PRIu64, trace->path,
                             breach->moments[0].position);
}

static void report_breach(const struct describer *describer, const struct sections *sections,
                          const struct breach *breach) {
    struct report *report = describer->report;
    const char *condition = wording[breach->kind].condition;
    struct finding_event *events = report_allocate(report, breach->moment_count, sizeof *events);
    for (size_t i = 0; i < breach->moment_count; i++) {
        events[i] = (struct finding_event){
            .op = action_word(breach->moments[i].kind, 0),
            .thread = describe_thread(describer, breach->moments[i].thread),
            .stack = describe_site(describer, breach->moments[i].site),
        };
    }
    const char **notes = report_allocate(report, 2, sizeof *notes);
    if (condition != NULL) {
        notes[0] = report_text(report, "%s requires that %s", condition, rule_of(condition));
        notes[1] = cite_std_line(describer, breach);
    } else {
        notes[0] = narrate_chain(describer, breach);
        notes[1] = name_enclosing(describer, sections, breach);
    }
    uint64_t id = fingerprint_text(FINGERPRINT_SEED, condition);
    id = fingerprint_number(id, fingerprint_site(describer, breach->moments[0].site));
    id = fingerprint_number(
        id, fingerprint_site(describer, breach->moments[breach->moment_count - 1].site));
    const struct finding finding = {
        .kind = condition != NULL ? FINDING_ILL_FORMED : FINDING_ATOMICITY,
        .id = id,
        .count = breach->count,
        .condition = condition,
        .summary = summarise(describer, breach),
        .events = events,
        .event_count = breach->moment_count,
        .notes = notes,
        .note_count = notes[1] != NULL ? 2 : 1,
        .trace = report_copy(report, describer->source->trace.path),
    };
    report_add(report, &finding);
}

void breaches_report(const struct breaches *breaches, const struct sections *sections,
                     const struct describer *describer) {
    for (size_t i = 0; i < breaches->distinct.count; i++) {
        report_breach(describer, sections, &breaches->distinct.items[i]);
    }
}
