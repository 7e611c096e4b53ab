#include "suppress/rules.h"

#include <string.h>

#include "suppress/sanitizer.h"
#include "suppress/valgrind.h"

void rule_free(struct rule *rule) {
    for (size_t i = 0; i < rule->frames.count; i++) {
        free(rule->frames.items[i].text);
    }
    free(rule->frames.items);
    free(rule->pattern);
    free(rule->label);
}

void rules_free(struct rules *rules) {
    for (size_t i = 0; i < rules->all.count; i++) {
        rule_free(&rules->all.items[i]);
    }
    free(rules->all.items);
    *rules = (struct rules){0};
}

static bool matches(const struct rule *rule, const struct finding *finding, const char *kind) {
    if (rule->form == RULE_FINDING) {
        return rule->id == finding->id;
    }
    return strstr(rule->kinds, kind) != NULL &&
           (rule->form == RULE_STACK ? valgrind_matches(rule, finding)
                                     : sanitizer_matches(rule, finding));
}

/* Tries every rule, so that none that matches is listed as unused. */
static bool is_suppressed(const void *context, const struct finding *finding,
                          struct report *report) {
    const struct rules *rules = context;
    char *kind = must_format(" %s ", finding_kind_name(finding->kind));
    bool has_match = false;
    for (size_t i = 0; i < rules->all.count; i++) {
        const struct rule *rule = &rules->all.items[i];
        if (matches(rule, finding, kind)) {
            report_suppress(report, (struct suppressed){finding->kind, finding->id, rule->label});
            has_match = true;
        }
    }
    free(kind);
    return has_match;
}

void rules_attach(const struct rules *rules, struct report *report) {
    for (size_t i = 0; i < rules->all.count; i++) {
        ARRAY_PUSH(report->suppressions, rules->all.items[i].label);
        report->request.is_suppressed = is_suppressed;
        report->request.rules = rules;
    }
}
