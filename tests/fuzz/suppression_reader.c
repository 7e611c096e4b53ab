/* Any bytes as a suppression file. What can be read is matched against a finding of each kind. */
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "suppress/rules.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void match_findings(const struct rules *rules) {
    static const struct frame frames[] = {
        {.module = "app", .module_path = "/bin/app", .function = "f(int)", .symbol = "_Z1fi"},
        {.module = "app", .function = "main", .file = "src/main.c", .line = 7},
        {0},
    };
    static const struct held_lock lock = {.taken_at = {frames, 1}};
    static const struct finding_event events[] = {
        {.via = "memcpy", .stack = {frames, COUNT_OF(frames)}, .created_by = "T0"},
        {.locks = &lock, .lock_count = 1},
    };
    struct report report = {0};
    rules_attach(rules, &report);
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        report_add(&report, &(struct finding){.kind = kind,
                                              .events = events,
                                              .event_count = COUNT_OF(events),
                                              .memory = {.kind = MEMORY_GLOBAL, .name = "x"}});
    }
    if (report.findings.count + report_count_suppressed(&report) != FINDING_KIND_COUNT) {
        abort();
    }
    report_free(&report);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const int descriptor = memfd_create("suppressions", 0);
    if (descriptor < 0 || pwrite(descriptor, data, size, 0) != (ssize_t)size) {
        abort();
    }
    struct rules rules = {0};
    struct error error;
    if (rules_adopt(&rules, descriptor, "input", &error)) {
        match_findings(&rules);
    } else if (strncmp(error.message, "input:", strlen("input:")) != 0) {
        abort();
    }
    rules_free(&rules);
    return 0;
}
