#include <inttypes.h>
#include <string.h>

#include "report/formats.h"
#include "report/terminal.h"

/* A deeper stack is shown by its two ends. */
enum { SHOWN_AT_EACH_END = 32 };

static const char *plural(uint64_t count) { return count == 1 ? "" : "s"; }

static void print_place(const struct terminal *out, enum style style, const struct frame *frame) {
    if (frame->file != NULL && frame->line > 0) {
        print(out, style, "%s:%u", frame->file, frame->line);
    } else if (frame->module != NULL) {
        print(out, style, "%s+0x%" PRIx64, frame->module, frame->offset);
    } else if (frame->function != NULL) {
        print(out, style, "%s", frame->function);
    } else {
        print(out, style, "0x%" PRIx64, frame->offset);
    }
}

static void print_stack(const struct terminal *out, struct stack stack) {
    for (size_t i = 0; i < stack.count; i++) {
        if (i == SHOWN_AT_EACH_END && stack.count - i > SHOWN_AT_EACH_END + 1) {
            print(out, STYLE_FAINT, "    ... %zu more frames", stack.count - i - SHOWN_AT_EACH_END);
            end_line(out);
            i = stack.count - SHOWN_AT_EACH_END;
        }
        const struct frame *frame = &stack.frames[i];
        print(out, STYLE_FAINT, "    #%zu ", i);
        if (frame->function != NULL && frame->module != NULL) {
            print(out, STYLE_PLAIN, "%s at ", frame->function);
        }
        print_place(out, STYLE_PLAIN, frame);
        if (frame->is_inlined) {
            print(out, STYLE_FAINT, " (inlined)");
        }
        end_line(out);
    }
}

/* Ends a heading, and shows the stack that it announces. */
static void print_at(const struct terminal *out, struct stack stack) {
    print(out, STYLE_PLAIN, "%s", stack.count > 0 ? " at:" : "");
    end_line(out);
    print_stack(out, stack);
}

static void print_memory(const struct terminal *out, enum style style,
                         const struct finding_memory *memory) {
    if (memory->name != NULL) {
        print(out, style, "%s'%s'", memory->kind == MEMORY_GLOBAL ? "global " : "", memory->name);
    } else if (memory->kind == MEMORY_GLOBAL) {
        print(out, style, "a global at %s+0x%" PRIx64, memory->module, memory->offset);
    } else if (memory->kind == MEMORY_HEAP || memory->kind == MEMORY_MAPPING) {
        print(out, style, "a %s of %" PRIu64 " byte%s",
              memory->kind == MEMORY_HEAP ? "heap block" : "mapping", memory->size,
              plural(memory->size));
    } else if (memory->kind == MEMORY_STACK) {
        print(out, style, "the stack or thread-local storage of %s", memory->thread);
    } else {
        print(out, style, "memory at 0x%" PRIx64, memory->address);
    }
}

static const struct frame *telling_frame(struct stack stack) {
    for (size_t i = 0; i < stack.count && stack.frames[i].file != NULL; i++) {
        if (!frame_is_system(&stack.frames[i])) {
            return &stack.frames[i];
        }
    }
    return stack.count > 0 ? stack.frames : NULL;
}

static void print_headline(const struct terminal *out, const struct finding *finding) {
    const struct frame *frame =
        finding->event_count > 0 ? telling_frame(finding->events[0].stack) : NULL;
    if (frame != NULL) {
        print_place(out, STYLE_STRONG, frame);
        print(out, STYLE_STRONG, ": ");
    }
    print(out, finding->kind == FINDING_UNCONFIRMED_RACE ? STYLE_WARNING : STYLE_ERROR,
          "%s: ", finding_kind_name(finding->kind));
    if (finding->condition != NULL) {
        print(out, STYLE_STRONG, "%s: ", finding->condition);
    }
    if (finding->summary != NULL) {
        print(out, STYLE_STRONG, "%s", finding->summary);
    } else if (finding->event_count == 2) {
        print(out, STYLE_STRONG, "%s by %s and %s by %s, unordered, on ", finding->events[0].op,
              finding->events[0].thread, finding->events[1].op, finding->events[1].thread);
        print_memory(out, STYLE_STRONG, &finding->memory);
    }
    end_line(out);
}

static void print_lock(const struct terminal *out, const struct held_lock *lock) {
    if (lock->name != NULL) {
        print(out, STYLE_PLAIN, "%s '%s'", lock->type, lock->name);
    } else {
        print(out, STYLE_PLAIN, "%s 0x%" PRIx64, lock->type, lock->address);
    }
}

static void print_event(const struct terminal *out, const struct finding_event *event,
                        bool is_access) {
    print(out, STYLE_STRONG, "  %s", event->op);
    if (event->size > 0) {
        print(out, STYLE_STRONG, " of %" PRIu64 " byte%s", event->size, plural(event->size));
    }
    print(out, STYLE_STRONG, " by %s", event->thread);
    if (event->via != NULL) {
        print(out, STYLE_PLAIN, " via %s", event->via);
    }
    for (size_t i = 0; i < event->lock_count; i++) {
        print(out, STYLE_PLAIN, "%s", i == 0 ? ", holding " : " and ");
        print_lock(out, &event->locks[i]);
    }
    print(out, STYLE_PLAIN, "%s:", is_access && event->lock_count == 0 ? ", holding no lock" : "");
    end_line(out);
    if (event->stack.count > 0) {
        print_excerpt(out, telling_frame(event->stack));
    }
    print_stack(out, event->stack);
    end_line(out);
}

static void print_memory_origin(const struct terminal *out, const struct finding_memory *memory) {
    if (memory->size == 0 || memory->kind == MEMORY_STACK || memory->kind == MEMORY_LOCATION) {
        return;
    }
    print(out, STYLE_PLAIN, "  the memory is at offset %" PRIu64 " of ", memory->offset);
    print_memory(out, STYLE_PLAIN, memory);
    if (memory->kind == MEMORY_GLOBAL) {
        print(out, STYLE_PLAIN, " (%" PRIu64 " byte%s) in %s", memory->size, plural(memory->size),
              memory->module);
    } else {
        print(out, STYLE_PLAIN, ", allocated by %s", memory->thread);
    }
    print_at(out, memory->allocated_at);
}

static void print_thread(const struct terminal *out, const struct finding *finding, size_t index) {
    const struct finding_event *event = &finding->events[index];
    for (size_t i = 0; i < event->lock_count; i++) {
        print(out, STYLE_PLAIN, "  %s took ", event->thread);
        print_lock(out, &event->locks[i]);
        print_at(out, event->locks[i].taken_at);
    }
    bool is_new = event->created_by != NULL;
    for (size_t i = 0; i < index && is_new; i++) {
        is_new = strcmp(finding->events[i].thread, event->thread) != 0;
    }
    if (is_new) {
        print(out, STYLE_PLAIN, "  %s was created by %s", event->thread, event->created_by);
        print_at(out, event->created_at);
    }
}

static void print_finding(const struct terminal *out, const struct report *report,
                          const struct finding *finding) {
    print_headline(out, finding);
    end_line(out);
    for (size_t i = 0; i < finding->event_count; i++) {
        print_event(out, &finding->events[i], finding->memory.kind != MEMORY_UNKNOWN);
    }
    for (size_t i = 0; i < finding->note_count; i++) {
        print(out, STYLE_STRONG, "  note: ");
        print(out, STYLE_PLAIN, "%s", finding->notes[i]);
        end_line(out);
    }
    print_memory_origin(out, &finding->memory);
    for (size_t i = 0; i < finding->event_count; i++) {
        print_thread(out, finding, i);
    }
    print(out, STYLE_FAINT, "  seen %" PRIu64 " time%s, id %016" PRIx64, finding->count,
          plural(finding->count), finding->id);
    if (report->traces > 1 && finding->trace != NULL) {
        print(out, STYLE_FAINT, ", first in %s", finding->trace);
    }
    end_line(out);
    end_line(out);
}

static void print_remarks(const struct terminal *out, const char *label, const char *const *remarks,
                          size_t count) {
    for (size_t i = 0; i < count; i++) {
        print(out, STYLE_WARNING, "%s: ", label);
        print(out, STYLE_PLAIN, "%s", remarks[i]);
        end_line(out);
    }
}

static const char *verdict_of(const struct report *report) {
    if (!report_is_complete(report)) {
        return "; the run was not seen whole, so races may have been missed";
    }
    if (report->lacks_accesses) {
        return "; not all accesses were recorded, so races may have been missed";
    }
    if (!report_is_well_formed(report)) {
        return "; the run is ill-formed";
    }
    return report_well_synchronised(report) == VERDICT_YES
               ? "; the run is well-formed and well-synchronised"
               : "";
}

static void print_summary(const struct terminal *out, const struct report *report) {
    const size_t count = report->findings.count;
    const bool all_races = report_count(report, FINDING_RACE) == count;
    print(out, STYLE_STRONG, "tracehook: ");
    if (count == 0) {
        print(out, STYLE_STRONG, "nothing found");
    } else {
        print(out, STYLE_ERROR, "%zu %s%s", count, all_races ? "race" : "finding", plural(count));
    }
    print(out, STYLE_PLAIN, " in %" PRIu64 " event%s of %" PRIu64 " thread%s", report->events,
          plural(report->events), report->threads, plural(report->threads));
    if (report->traces > 1) {
        print(out, STYLE_PLAIN, " in %" PRIu64 " traces", report->traces);
    }
    print(out, STYLE_PLAIN, "%s", verdict_of(report));
    end_line(out);
}

void report_write_text(const struct report *report, FILE *stream) {
    /* Each excerpt reads its file from the start, and a text trace may have a race on every line.
     */
    enum { FINDINGS_WITH_EXCERPTS = 200 };
    struct terminal out = terminal_on(stream);
    for (size_t i = 0; i < report->findings.count; i++) {
        out.has_excerpts = i < FINDINGS_WITH_EXCERPTS;
        print_finding(&out, report, &report->findings.items[i]);
    }
    print_remarks(&out, "warning", report->warnings.items, report->warnings.count);
    print_remarks(&out, "incomplete", report->problems.items, report->problems.count);
    print_summary(&out, report);
}
