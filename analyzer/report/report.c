#include "report/report.h"

#include <limits.h>
#include <string.h>

void report_free(struct report *report) {
    for (size_t i = 0; i < report->allocations.count; i++) {
        free(report->allocations.items[i]);
    }
    free(report->allocations.items);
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

bool report_recount(struct report *report, enum finding_kind kind, uint64_t id, uint64_t count) {
    const uint32_t number = pair_table_find(&report->finding_numbers, kind, id);
    if (number != NO_PAIR) {
        report->findings.items[number].count += count;
    }
    return number != NO_PAIR;
}

void report_add(struct report *report, const struct finding *finding) {
    if (!report_recount(report, finding->kind, finding->id, finding->count)) {
        pair_table_intern(&report->finding_numbers, finding->kind, finding->id);
        ARRAY_PUSH(report->findings, *finding);
    }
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

const char *finding_kind_name(enum finding_kind kind) {
    static const char *const names[] = {
        [FINDING_RACE] = "race",
        [FINDING_UNCONFIRMED_RACE] = "unconfirmed-race",
        [FINDING_ILL_FORMED] = "ill-formed",
        [FINDING_ATOMICITY] = "atomicity",
    };
    return names[kind];
}

size_t report_count(const struct report *report, enum finding_kind kind) {
    size_t count = 0;
    for (size_t i = 0; i < report->findings.count; i++) {
        count += report->findings.items[i].kind == kind;
    }
    return count;
}

bool report_is_complete(const struct report *report) { return report->problems.count == 0; }

bool report_is_well_formed(const struct report *report) {
    return report_count(report, FINDING_ILL_FORMED) == 0;
}

enum verdict report_well_synchronised(const struct report *report) {
    if (report_count(report, FINDING_RACE) > 0) {
        return VERDICT_NO;
    }
    const bool seen_whole = report_is_complete(report) && !report->lacks_accesses;
    return seen_whole && report_count(report, FINDING_UNCONFIRMED_RACE) == 0 ? VERDICT_YES
                                                                             : VERDICT_UNKNOWN;
}

enum status report_status(const struct report *report) {
    if (report->findings.count > report_count(report, FINDING_UNCONFIRMED_RACE)) {
        return STATUS_FINDINGS;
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
