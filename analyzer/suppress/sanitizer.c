#include "suppress/sanitizer.h"

static const struct {
    const char *name;
    enum rule_form form;
    const char *kinds;
} types[] = {
    {"race", RULE_ANY_FRAME, RACE_KINDS},
    {"race_top", RULE_TOP_FRAME, RACE_KINDS},
    {"called_from_lib", RULE_CALLING_LIBRARY, RACE_KINDS},
    {"mutex", RULE_ANY_FRAME, MISUSE_KINDS},
    {"deadlock", RULE_ANY_FRAME, CYCLE_KINDS},
    {"finding", RULE_FINDING, ""},
};

/* For reports that tracehook does not make, and for the other sanitizers. */
static const char *const foreign_types[] = {
    "thread",
    "signal",
    "leak",
    "interceptor_name",
    "interceptor_via_fun",
    "interceptor_via_lib",
    "odr_violation",
    "alloc_dealloc_mismatch",
    "alignment",
    "bool",
    "bounds",
    "enum",
    "function",
    "null",
    "undefined",
    "unreachable",
    "vptr",
    "vptr_check",
    "return",
    "object-size",
    "vla-bound",
    "pointer-overflow",
    "shift-base",
    "shift-exponent",
    "nonnull-attribute",
    "returns-nonnull-attribute",
    "signed-integer-overflow",
    "unsigned-integer-overflow",
    "integer-divide-by-zero",
    "float-divide-by-zero",
    "float-cast-overflow",
    "invalid-builtin-use",
    "implicit-integer-sign-change",
    "implicit-signed-integer-truncation",
    "implicit-unsigned-integer-truncation",
};

static bool add_rule(struct entry_reader *reader, struct rule rule, struct span line,
                     struct span pattern, struct error *error) {
    rule.label = entry_label(reader, line);
    rule.pattern = span_copy(pattern);
    ARRAY_PUSH(reader->rules->all, rule);
    if (rule.form != RULE_FINDING) {
        return pattern.length > 0 ||
               fail(error, "expected a pattern after the colon; * matches all");
    }
    return parse_id(rule.pattern, &reader->rules->all.items[reader->rules->all.count - 1].id) ||
           fail(error, "expected a finding's id of 16 hexadecimal digits, not '%.*s'",
                SPAN_QUOTED(pattern));
}

bool sanitizer_read_line(struct entry_reader *reader, struct span line, struct error *error) {
    struct span pattern = line;
    struct span type;
    if (!span_cut(&pattern, ':', &type)) {
        return fail(error, "expected TYPE:PATTERN or '{', not '%.*s'", SPAN_QUOTED(line));
    }
    type = span_trim(type);
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (span_is(type, types[i].name)) {
            const struct rule rule = {.form = types[i].form, .kinds = types[i].kinds};
            return add_rule(reader, rule, line, span_trim(pattern), error);
        }
    }
    for (size_t i = 0; i < COUNT_OF(foreign_types); i++) {
        if (span_is(type, foreign_types[i])) {
            return true;
        }
    }
    return fail(error,
                "unknown type '%.*s'; expected race, race_top, called_from_lib, mutex, deadlock, "
                "thread, signal or finding",
                SPAN_QUOTED(type));
}

/* The pieces between stars occur in turn, each at its first chance. ^ and $ tie the ends. */
static bool fits(const char *pattern, const char *name) {
    if (name == NULL || *name == '\0') {
        return false;
    }
    bool is_tied = *pattern == '^';
    for (pattern += is_tied;; pattern++, is_tied = false) {
        const size_t length = strcspn(pattern, "*$");
        const char *found = memmem(name, strlen(name), pattern, length);
        if (found == NULL || (is_tied && found != name)) {
            return false;
        }
        name = found + length;
        pattern += length;
        if (*pattern != '*') {
            return *pattern == '\0' || *name == '\0' || (length == 0 && !is_tied);
        }
    }
}

static const char *path_or_name(const char *path, const char *name) { return path ? path : name; }

static bool fits_frame(const char *pattern, const struct frame *frame) {
    return fits(pattern, frame->function) || fits(pattern, frame->file) ||
           fits(pattern, frame->source_path) ||
           fits(pattern, path_or_name(frame->module_path, frame->module));
}

static bool fits_stack(const char *pattern, struct stack stack) {
    for (size_t i = 0; i < stack.count; i++) {
        if (fits_frame(pattern, &stack.frames[i])) {
            return true;
        }
    }
    return false;
}

/* ThreadSanitizer shows the library function that made an access as its innermost frame. */
static bool fits_event(const struct rule *rule, const struct finding_event *event) {
    const struct frame *top = event->stack.count > 0 ? event->stack.frames : &(struct frame){0};
    switch (rule->form) {
    case RULE_TOP_FRAME:
        return event->via ? fits(rule->pattern, event->via) : fits_frame(rule->pattern, top);
    case RULE_CALLING_LIBRARY:
        return event->via && fits(rule->pattern, path_or_name(top->module_path, top->module));
    default:
        return fits(rule->pattern, event->via) || fits_stack(rule->pattern, event->stack);
    }
}

/* In a finding about locks, the places that took them are part of the matter. */
static bool fits_locks(const char *pattern, const struct finding_event *event) {
    for (size_t i = 0; i < event->lock_count; i++) {
        if (fits_stack(pattern, event->locks[i].taken_at)) {
            return true;
        }
    }
    return false;
}

bool sanitizer_matches(const struct rule *rule, const struct finding *finding) {
    const bool is_cycle = strcmp(rule->kinds, CYCLE_KINDS) == 0;
    for (size_t i = 0; i < finding->event_count; i++) {
        const struct finding_event *event = &finding->events[i];
        if (fits_event(rule, event) || (is_cycle && fits_locks(rule->pattern, event))) {
            return true;
        }
    }
    const struct finding_memory *memory = &finding->memory;
    return rule->form == RULE_ANY_FRAME &&
           (memory->kind == MEMORY_GLOBAL || memory->kind == MEMORY_LOCATION) &&
           (fits(rule->pattern, memory->name) ||
            fits(rule->pattern, path_or_name(memory->module_path, memory->module)));
}
