#include "report/report.h"

#include <limits.h>
#include <string.h>

void report_free(struct report *report) {
    for (size_t i = 0; i < report->allocations.count; i++) {
        free(report->allocations.items[i]);
    }
    for (size_t i = 0; i < report->findings.count; i++) {
        free(report->findings.items[i].sightings.items);
    }
    free(report->allocations.items);
    free(report->suppressions.items);
    free(report->suppressed.items);
    free(report->timelines.items);
    pair_table_free(&report->suppressed_numbers);
    free(report->findings.items);
    free(report->problems.items);
    free(report->warnings.items);
    pair_table_free(&report->finding_numbers);
    *report = (struct report){0};
}

static void *own(struct report *report, void *allocation) {
    ARRAY_PUSH(report->allocations, allocation);
    return allocation;
}

void *report_allocate(struct report *report, size_t count, size_t size) {
    return own(report, must_allocate(count, size));
}

const char *report_text(struct report *report, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = must_format_list(format, arguments);
    va_end(arguments);
    return own(report, text);
}

const char *report_copy(struct report *report, const char *text) {
    return text != NULL ? own(report, must_copy(text)) : NULL;
}

const char *report_adopt(struct report *report, char *text) { return own(report, text); }

struct finding *report_find(const struct report *report, enum finding_kind kind, uint64_t id) {
    const uint32_t number = pair_table_find(&report->finding_numbers, kind, id);
    return number != NO_PAIR ? &report->findings.items[number] : NULL;
}

void finding_add_sighting(struct finding *finding, struct sighting sighting) {
    const size_t count = finding->sightings.count;
    if (count > 0 && strcmp(finding->sightings.items[count - 1].trace, sighting.trace) == 0) {
        finding->sightings.items[count - 1].count += sighting.count;
    } else {
        ARRAY_PUSH(finding->sightings, sighting);
    }
}

static void count_in(const struct report *report, struct finding *finding, uint64_t count) {
    finding->count += count;
    if (report->current_trace != NULL) {
        finding_add_sighting(finding, (struct sighting){report->current_trace, count});
    }
}

static bool is_suppressed(struct report *report, const struct finding *finding) {
    const struct request *request = &report->request;
    return request->is_suppressed != NULL &&
           request->is_suppressed(request->rules, finding, report);
}

bool report_recount(struct report *report, enum finding_kind kind, uint64_t id, uint64_t count) {
    struct finding *finding = report_find(report, kind, id);
    /* A suppression may match the stacks of this occurrence, and not those of the first. */
    if (finding == NULL || report->request.is_suppressed != NULL) {
        return false;
    }
    count_in(report, finding, count);
    return true;
}

static void pass_on_advice(struct report *report, const struct finding *finding) {
    for (size_t i = 0; i < finding->event_count; i++) {
        const struct frame *frame = telling_frame(finding->events[i].stack);
        if (frame != NULL && frame->advice != NULL) {
            report_warn(report, frame->advice);
        }
    }
}

void report_add(struct report *report, const struct finding *finding) {
    if (is_suppressed(report, finding)) {
        return;
    }
    const uint32_t number = pair_table_intern(&report->finding_numbers, finding->kind, finding->id);
    if (number == report->findings.count) {
        ARRAY_PUSH(report->findings, *finding);
        report->findings.items[number].count = 0;
        pass_on_advice(report, finding);
    }
    count_in(report, &report->findings.items[number], finding->count);
}

void report_suppress(struct report *report, struct suppressed suppressed) {
    const uint64_t cause = fingerprint_text(suppressed.kind, suppressed.by);
    if (pair_table_intern(&report->suppressed_numbers, cause, suppressed.id) ==
        report->suppressed.count) {
        ARRAY_PUSH(report->suppressed, suppressed);
    }
}

size_t report_count_suppressed(const struct report *report) {
    struct pair_table distinct = {0};
    for (size_t i = 0; i < report->suppressed.count; i++) {
        const struct suppressed *suppressed = &report->suppressed.items[i];
        if (report_find(report, suppressed->kind, suppressed->id) == NULL) {
            pair_table_intern(&distinct, suppressed->kind, suppressed->id);
        }
    }
    const size_t count = distinct.pairs.count;
    pair_table_free(&distinct);
    return count;
}

bool report_used_suppression(const struct report *report, const char *suppression) {
    for (size_t i = 0; i < report->suppressed.count; i++) {
        if (strcmp(report->suppressed.items[i].by, suppression) == 0) {
            return true;
        }
    }
    return false;
}

void report_warn(struct report *report, const char *warning) {
    for (size_t i = 0; i < report->warnings.count; i++) {
        if (strcmp(report->warnings.items[i], warning) == 0) {
            return;
        }
    }
    ARRAY_PUSH(report->warnings, report_copy(report, warning));
}

bool frame_is_system(const struct frame *frame) {
    static const char *const folders[] = {"/usr/include/", "/usr/lib/", "/usr/bin/../",
                                          "/usr/src/rustc", "/rustc/"};
    for (size_t i = 0; i < COUNT_OF(folders) && frame->file != NULL; i++) {
        if (strncmp(frame->file, folders[i], strlen(folders[i])) == 0) {
            return true;
        }
    }
    return false;
}

const struct frame *telling_frame(struct stack stack) {
    while (stack.count > 1 && stack.frames->is_runtime) {
        stack = (struct stack){stack.frames + 1, stack.count - 1};
    }
    for (size_t i = 0; i < stack.count && stack.frames[i].file != NULL; i++) {
        if (!frame_is_system(&stack.frames[i])) {
            return &stack.frames[i];
        }
    }
    return stack.count > 0 ? stack.frames : NULL;
}

const char *memory_kind_name(enum memory_kind kind) {
    static const char *const names[MEMORY_KIND_COUNT] = {
        [MEMORY_GLOBAL] = "global", [MEMORY_HEAP] = "heap",         [MEMORY_MAPPING] = "mapping",
        [MEMORY_STACK] = "stack",   [MEMORY_LOCATION] = "location",
    };
    return names[kind];
}

const char *finding_kind_name(enum finding_kind kind) {
    static const char *const names[] = {
        [FINDING_RACE] = "race",
        [FINDING_UNCONFIRMED_RACE] = "unconfirmed-race",
        [FINDING_ILL_FORMED] = "ill-formed",
        [FINDING_ATOMICITY] = "atomicity",
        [FINDING_OWNERSHIP] = "ownership",
        [FINDING_LOCK_ORDER] = "lock-order",
        [FINDING_DEADLOCK] = "deadlock",
        [FINDING_MISUSE] = "misuse",
    };
    return names[kind];
}

bool finding_kind_named(const char *name, enum finding_kind *kind) {
    for (*kind = 0; *kind < FINDING_KIND_COUNT; ++*kind) {
        if (strcmp(name, finding_kind_name(*kind)) == 0) {
            return true;
        }
    }
    return false;
}

bool finding_fails(const struct finding *finding) {
    return finding->kind != FINDING_UNCONFIRMED_RACE && !finding->is_in_baseline;
}

size_t report_count(const struct report *report, enum finding_kind kind) {
    size_t count = 0;
    for (size_t i = 0; i < report->findings.count; i++) {
        count += report->findings.items[i].kind == kind;
    }
    return count;
}

/* A suppression hides a finding, but does not make the run sound. */
static bool has_seen(const struct report *report, enum finding_kind kind) {
    for (size_t i = 0; i < report->suppressed.count; i++) {
        if (report->suppressed.items[i].kind == kind) {
            return true;
        }
    }
    return report_count(report, kind) > 0;
}

bool report_is_complete(const struct report *report) { return report->problems.count == 0; }

bool report_is_well_formed(const struct report *report) {
    return !has_seen(report, FINDING_ILL_FORMED);
}

enum verdict report_well_synchronised(const struct report *report) {
    if (has_seen(report, FINDING_RACE)) {
        return VERDICT_NO;
    }
    const bool seen_whole =
        report_is_complete(report) && !report->lacks_accesses && report->request.shard.count <= 1;
    return seen_whole && !has_seen(report, FINDING_UNCONFIRMED_RACE) ? VERDICT_YES
                                                                     : VERDICT_UNKNOWN;
}

enum status report_status(const struct report *report) {
    for (size_t i = 0; i < report->findings.count; i++) {
        if (finding_fails(&report->findings.items[i])) {
            return STATUS_FINDINGS;
        }
    }
    return report_is_complete(report) ? STATUS_CLEAN : STATUS_INCOMPLETE;
}

/* FNV-1a. */
static uint64_t fold_byte(uint64_t fingerprint, unsigned char byte) {
    return (fingerprint ^ byte) * 0x100000001b3ULL;
}

uint64_t fingerprint_text(uint64_t fingerprint, const char *text) {
    for (; text != NULL && *text != '\0'; text++) {
        fingerprint = fold_byte(fingerprint, (unsigned char)*text);
    }
    return fold_byte(fingerprint, 0);
}

uint64_t fingerprint_number(uint64_t fingerprint, uint64_t number) {
    for (size_t i = 0; i < sizeof number; i++, number >>= CHAR_BIT) {
        fingerprint = fold_byte(fingerprint, (unsigned char)number);
    }
    return fingerprint;
}

bool parse_id(const char *text, uint64_t *id) {
    enum { DIGITS = 16, BASE = 16 };
    *id = strtoull(text, NULL, BASE);
    return strspn(text, "0123456789abcdefABCDEF") == DIGITS && text[DIGITS] == '\0';
}
