#include "report/baseline.h"

#include "base/files.h"
#include "base/printable.h"

/* As a JSON report spells it, so that a finding has the same outline once read back. */
static uint64_t fingerprint_name(uint64_t fingerprint, const char *name) {
    char *valid = valid_utf8(name != NULL ? name : "");
    fingerprint = fingerprint_text(fingerprint, valid);
    free(valid);
    return fingerprint;
}

/* Skips the C library's function on top, which a JSON report tells only by its lack of a file. */
static const struct frame *outlined_frame(struct stack stack) {
    const size_t skipped = stack.count > 1 && stack.frames[0].file == NULL &&
                           stack.frames[0].function != NULL && stack.frames[1].file != NULL;
    return stack.count > 0
               ? telling_frame((struct stack){stack.frames + skipped, stack.count - skipped})
               : NULL;
}

uint64_t finding_outline(const struct finding *finding) {
    /* A sum, because the order of the events differs from run to run. */
    uint64_t places = 0;
    for (size_t i = 0; i < finding->event_count; i++) {
        const struct frame *frame = outlined_frame(finding->events[i].stack);
        if (frame == NULL || frame->function == NULL || frame->module == NULL) {
            return finding->id;
        }
        const char *file = frame->file != NULL ? last_component(frame->file) : frame->module;
        places += fingerprint_name(fingerprint_name(FINGERPRINT_SEED, file), frame->function);
    }
    uint64_t outline = fingerprint_text(FINGERPRINT_SEED, finding_kind_name(finding->kind));
    outline = fingerprint_name(fingerprint_name(outline, finding->condition), finding->memory.name);
    return finding->event_count > 0 ? fingerprint_number(outline, places) : finding->id;
}

void baseline_apply(const struct report *baseline, struct report *report) {
    struct pair_table outlines = {0};
    size_t *gone = must_allocate(baseline->findings.count, sizeof *gone);
    for (size_t i = 0; i < baseline->findings.count; i++) {
        const struct finding *old = &baseline->findings.items[i];
        struct finding *same = report_find(report, old->kind, old->id);
        if (same != NULL) {
            same->is_in_baseline = true;
        } else {
            gone[pair_table_intern(&outlines, old->kind, finding_outline(old))]++;
        }
    }
    for (size_t i = 0; i < report->findings.count; i++) {
        struct finding *finding = &report->findings.items[i];
        const uint32_t number = pair_table_find(&outlines, finding->kind, finding_outline(finding));
        if (!finding->is_in_baseline && number != NO_PAIR && gone[number] > 0) {
            gone[number]--;
            finding->is_in_baseline = true;
        }
    }
    free(gone);
    pair_table_free(&outlines);
}
