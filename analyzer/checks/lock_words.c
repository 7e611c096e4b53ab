#include "checks/lock_words.h"

#include <inttypes.h>

#include "base/files.h"

enum { FINGERPRINTED_FRAMES = 2 };

static size_t first_own_frame(struct stack stack) {
    size_t index = 0;
    while (index + 1 < stack.count && frame_is_system(&stack.frames[index])) {
        index++;
    }
    return index;
}

const char *explain_place(const struct describer *describer, uint32_t site) {
    const struct stack stack = describe_site(describer, site);
    if (stack.count == 0) {
        return "an unknown place";
    }
    const struct frame *frame = &stack.frames[first_own_frame(stack)];
    /* Past a library's `new` or `strdup`, if the program has lines. */
    for (const struct frame *caller = frame;
         frame->file == NULL && caller < stack.frames + stack.count; caller++) {
        frame = caller->file != NULL && !frame_is_system(caller) ? caller : frame;
    }
    if (frame->file != NULL && frame->line > 0) {
        return report_text(describer->report, "%s:%u", last_component(frame->file), frame->line);
    }
    return report_text(describer->report, "%s+0x%" PRIx64,
                       frame->module != NULL ? last_component(frame->module) : "", frame->offset);
}

const char *explain_lock(const struct describer *describer, const struct lock_life *life) {
    struct report *report = describer->report;
    const unsigned object = life->example.detail & TH_OBJECT_MASK;
    static const char *const types[TH_OBJECT_MASK + 1] = {
        [TH_RWLOCK] = "read-write lock", [TH_BARRIER] = "barrier", [TH_SEMAPHORE] = "semaphore"};
    const char *type = types[object] != NULL ? types[object] : lock_type(life->example.detail);
    if (object == TH_SECTION) {
        return "an atomic section";
    }
    if (object == TH_MONITOR && life->origin != NO_SITE) {
        return report_text(report, "the monitor made at %s",
                           explain_place(describer, life->origin));
    }
    const struct finding_memory memory =
        describe_address(describer, life->example.address, life->example.site);
    if (memory.name != NULL) {
        return memory.offset > 0
                   ? report_text(report, "%s '%s+%" PRIu64 "'", type, memory.name, memory.offset)
                   : report_text(report, "%s '%s'", type, memory.name);
    }
    if (life->origin != NO_SITE) {
        return report_text(report, "the %s at offset %" PRIu64 " of a block from %s", type,
                           life->offset, explain_place(describer, life->origin));
    }
    if (memory.kind == MEMORY_GLOBAL) {
        return report_text(report, "the %s at %s+0x%" PRIx64, type, memory.module, memory.offset);
    }
    return report_text(report, "%s 0x%" PRIx64, type, life->example.address);
}

uint64_t fingerprint_call(const struct describer *describer, uint32_t site) {
    const struct stack stack = describe_site(describer, site);
    const size_t first = first_own_frame(stack);
    uint64_t id = FINGERPRINT_SEED;
    for (size_t i = first; i < stack.count && i < first + FINGERPRINTED_FRAMES; i++) {
        const struct frame *frame = &stack.frames[i];
        if (frame->file != NULL && frame->line > 0) {
            id = fingerprint_number(fingerprint_text(id, last_component(frame->file)), frame->line);
        } else if (frame->module == NULL) {
            id = fingerprint_text(id, frame->function);
        } else if (frame->module == stack.frames[first].module) {
            id = fingerprint_number(fingerprint_text(id, frame->module), frame->offset);
        }
    }
    return id;
}

void report_steps(const struct describer *describer, const struct run *run, struct finding finding,
                  const struct step *steps, size_t count) {
    if (report_recount(describer->report, finding.kind, finding.id, finding.count)) {
        return;
    }
    struct finding_event *events = report_allocate(describer->report, count, sizeof *events);
    for (size_t i = 0; i < count; i++) {
        events[i] = explain_event(describer, run, steps[i].thread, steps[i].site, steps[i].locks);
        events[i].op = steps[i].op;
        events[i].size = steps[i].size;
    }
    finding.events = events;
    finding.event_count = count;
    finding.trace = report_copy(describer->report, describer->source->trace.path);
    report_add(describer->report, &finding);
}
