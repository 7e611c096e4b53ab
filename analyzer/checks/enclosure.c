#include "checks/enclosure.h"

#include <string.h>

enum { MAX_NEW_NOTES = 5 };

struct explanation {
    struct sections *sections;
    const struct describer *describer;
    const char *notes[MAX_NEW_NOTES];
    size_t note_count;
};

static PRINTF_LIKE(2, 3) void say(struct explanation *explanation, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *note = must_format_list(format, arguments);
    va_end(arguments);
    explanation->notes[explanation->note_count++] =
        report_copy(explanation->describer->report, note);
    free(note);
}

static const char *name_of(const struct explanation *explanation, uint32_t section) {
    const char *name = trace_name(&explanation->describer->source->trace,
                                  section_at(explanation->sections, section)->name);
    return name != NULL ? name : "(unnamed)";
}

static const char *fate_of(const struct explanation *explanation, uint32_t inner, uint32_t outer) {
    return section_at(explanation->sections, outer)->closed <
                   section_at(explanation->sections, inner)->closed
               ? "which escaped"
               : "which was forked inside it";
}

static bool explain_subsection(struct explanation *explanation, uint32_t inner, uint32_t outer) {
    const uint32_t entry =
        tribe_entry(explanation->sections, outer, section_at(explanation->sections, inner)->owner);
    if (entry != NO_THREAD) {
        say(explanation,
            "%s is a subsection of %s, through %s, %s; only concurrent sections order each other",
            name_of(explanation, inner), name_of(explanation, outer),
            describe_thread(explanation->describer, entry), fate_of(explanation, inner, outer));
    }
    return entry != NO_THREAD;
}

static void explain_outsider(struct explanation *explanation, uint32_t section, uint32_t thread) {
    const bool is_child = tribe_entry(explanation->sections, section, thread) != NO_THREAD;
    say(explanation,
        is_child ? "%s is in the tribe of %s, and a section does not order its own tribe"
                 : "%s opened no section around its access, so %s did not keep it out",
        describe_thread(explanation->describer, thread), name_of(explanation, section));
}

static void explain_sections(struct explanation *explanation, const struct racing_access *accesses,
                             const uint32_t *enclosing) {
    if (enclosing[0] == NO_SECTION || enclosing[1] == NO_SECTION) {
        const size_t outside = enclosing[1] == NO_SECTION;
        explain_outsider(explanation, enclosing[!outside], accesses[outside].thread);
    } else if (!explain_subsection(explanation, enclosing[0], enclosing[1]) &&
               !explain_subsection(explanation, enclosing[1], enclosing[0])) {
        say(explanation, "%s and %s are concurrent, but neither closed before the other opened",
            name_of(explanation, enclosing[1]), name_of(explanation, enclosing[0]));
    }
}

static uint32_t locate(struct explanation *explanation, struct racing_access access,
                       const struct finding_event *event) {
    const uint32_t section =
        sections_enclosing(explanation->sections, access.thread, access.time, SECTION_ENFORCED);
    const uint32_t claim =
        sections_enclosing(explanation->sections, access.thread, access.time, SECTION_CLAIMED);
    if (section != NO_SECTION) {
        const uint32_t outer = section_at(explanation->sections, section)->enclosing;
        say(explanation, "the %s by %s is in section %s%s%s", event->op, event->thread,
            name_of(explanation, section), outer != NO_SECTION ? ", inside " : "",
            outer != NO_SECTION ? name_of(explanation, outer) : "");
    }
    if (claim != NO_SECTION) {
        say(explanation, "the %s by %s is in %s, which is only claimed and so orders nothing",
            event->op, event->thread, name_of(explanation, claim));
    }
    return section;
}

void explain_enclosure(struct sections *sections, const struct describer *describer,
                       const struct racing_access accesses[2], struct finding *race) {
    struct explanation explanation = {.sections = sections, .describer = describer};
    uint32_t enclosing[2];
    for (size_t i = 0; i < COUNT_OF(enclosing); i++) {
        enclosing[i] = locate(&explanation, accesses[i], &race->events[i]);
    }
    if (enclosing[0] != NO_SECTION || enclosing[1] != NO_SECTION) {
        explain_sections(&explanation, accesses, enclosing);
    }
    if (explanation.note_count == 0) {
        return;
    }
    const char **notes = report_allocate(describer->report,
                                         race->note_count + explanation.note_count, sizeof *notes);
    for (size_t i = 0; i < race->note_count; i++) {
        notes[i] = race->notes[i];
    }
    memcpy(notes + race->note_count, explanation.notes, explanation.note_count * sizeof *notes);
    race->notes = notes;
    race->note_count += explanation.note_count;
}
