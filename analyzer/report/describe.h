/* Puts the numbers of a trace into a report's words, once its stream has ended. */
#ifndef TRACEHOOK_REPORT_DESCRIBE_H
#define TRACEHOOK_REPORT_DESCRIBE_H

#include "input/source.h"
#include "report/report.h"

struct symbols;

struct describer {
    struct source *source;
    /* NULL leaves addresses bare, and opens no binary. */
    struct symbols *symbols;
    struct report *report;
};

struct stack describe_site(const struct describer *describer, uint32_t site);
const char *describe_thread(const struct describer *describer, uint32_t thread);
/* A fingerprint of the site's own code, without its callers, that is the same in every run. */
uint64_t fingerprint_site(const struct describer *describer, uint32_t site);
/* Names the global or text location at `address`, as seen from `site`. */
struct finding_memory describe_address(const struct describer *describer, uint64_t address,
                                       uint32_t site);

#endif
