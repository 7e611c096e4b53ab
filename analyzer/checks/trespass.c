#include "checks/trespass.h"

#include <string.h>

static bool pop_runtime_frame(const struct trace *trace, struct site *site) {
    const uint64_t frame = site->stack != EMPTY_STACK ? trace_pop_frame(trace, &site->stack) : 0;
    const struct module *module = trace_module_at(trace, frame - 1, site->layout);
    return module != NULL && module->role == TH_MODULE_RUNTIME;
}

/* A stream's buffer, thread-local storage or an exception is no block that the program allocates,
 * even if it comes into being inside a monitor. */
static bool is_runtime_allocation(const struct describer *describer, uint32_t number) {
    struct trace *trace = &describer->source->trace;
    struct site site = trace_site(trace, number);
    const struct stack stack = describe_site(describer, number);
    const char *function = stack.count > 0 && stack.frames->function ? stack.frames->function : "";
    if (pop_runtime_frame(trace, &site)) {
        const bool copies =
            strstr(function, "strdup") != NULL || strstr(function, "strndup") != NULL;
        return !copies || pop_runtime_frame(trace, &site);
    }
    return strstr(function, "__cxa_allocate_") != NULL;
}

/* A local variable ends unseen, so on its own thread a claim holds only while the function that
 * made it runs. */
static bool has_outlived_frame(const struct trespass *trespass, struct trace *trace) {
    const uint32_t thread = trespass->step.thread;
    if (trespass->block.size == 0 || trespass->block.kind != BLOCK_STACK ||
        trespass->block.thread != thread || trespass->estate.thread != thread) {
        return false;
    }
    uint32_t callers = trace_site(trace, trespass->estate.site).stack;
    uint32_t stack = trace_site(trace, trespass->step.site).stack;
    trace_pop_frame(trace, &callers);
    while (stack != EMPTY_STACK) {
        trace_pop_frame(trace, &stack);
        if (stack == callers) {
            return false;
        }
    }
    return true;
}

static const char *explain_breach(const struct trespass *trespass, const struct lock_lives *lives,
                                  const struct describer *describer) {
    struct report *report = describer->report;
    const struct estate *estate = &trespass->estate;
    if (estate->owner == OWNER_READERS) {
        return "is declared read-only";
    }
    const char *owner = estate->owner == OWNER_THREAD
                            ? describe_thread(describer, estate->thread)
                            : explain_lock(describer, lock_life_at(lives, estate->lock));
    if (estate->owner == OWNER_LOCK) {
        return report_text(report, "is guarded by %s, without holding it%s", owner,
                           trespass->kind == VISIT_WRITE ? " exclusively" : "");
    }
    if (trespass->region != OWN_REGION) {
        return report_text(report, "belongs to %s, from inside %s", owner,
                           explain_lock(describer, lock_life_at(lives, trespass->region)));
    }
    return report_text(report, "belongs to %s%s", owner,
                       estate->owner == OWNER_MONITOR ? ", from outside it" : "");
}

void trespass_report(const struct trespass *trespass, const struct run *run,
                     const struct lock_lives *lives, const struct describer *describer) {
    static const char *const ops[] = {
        [VISIT_READ] = "read", [VISIT_WRITE] = "write", [VISIT_FREE] = "free"};
    static const char *const titles[] = {[TITLE_DECLARED] = "declaration",
                                         [TITLE_ALLOCATED] = "allocation",
                                         [TITLE_RETURNED] = "initialisation"};
    struct trace *trace = &describer->source->trace;
    const struct estate *estate = &trespass->estate;
    if (trespass->count == 0 || has_outlived_frame(trespass, trace) ||
        (estate->title == TITLE_ALLOCATED && is_runtime_allocation(describer, estate->site))) {
        return;
    }
    struct step steps[] = {trespass->step,
                           {titles[estate->title], estate->thread, estate->site, NO_LOCKS, 0}};
    steps[0].op = ops[trespass->kind];
    steps[0].size = trace_site(trace, steps[0].site).width;
    struct finding finding = {
        .kind = FINDING_OWNERSHIP,
        .id = fingerprint_number(fingerprint_site(describer, steps[0].site),
                                 fingerprint_site(describer, estate->site)),
        .count = trespass->count,
        .memory = explain_memory(describer, &trespass->block, trespass->address, steps[0].site),
    };
    const char *memory = finding.memory.name != NULL
                             ? report_text(describer->report, "'%s', which", finding.memory.name)
                             : "memory that";
    finding.summary =
        report_text(describer->report, "%s %ss %s %s", describe_thread(describer, steps[0].thread),
                    steps[0].op, memory, explain_breach(trespass, lives, describer));
    report_steps(describer, run, finding, steps, COUNT_OF(steps));
}
