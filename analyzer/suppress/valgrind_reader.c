#include <inttypes.h>

#include "suppress/valgrind.h"

/* Kinds of NULL: an error that tracehook does not report. */
static const struct {
    const char *tool;
    const char *type;
    const char *kinds;
} types[] = {
    {"helgrind", "race", RACE_KINDS},
    {"helgrind", "lockorder", CYCLE_KINDS},
    {"helgrind", "freememlock", MISUSE_KINDS},
    {"helgrind", "unlockunlocked", MISUSE_KINDS},
    {"helgrind", "unlockforeign", MISUSE_KINDS},
    {"helgrind", "unlockbogus", MISUSE_KINDS},
    {"helgrind", "pthapierror", MISUSE_KINDS},
    {"helgrind", "misc", MISUSE_KINDS},
    {"helgrind", "dubious", NULL},
    {"drd", "conflictingaccess", RACE_KINDS},
    {"drd", "mutexerr", MISUSE_KINDS},
    {"drd", "rwlockerr", MISUSE_KINDS},
    {"drd", "conderr", MISUSE_KINDS},
    {"drd", "conddestrerr", MISUSE_KINDS},
    {"drd", "condwaiterr", MISUSE_KINDS},
    {"drd", "condraceerr", NULL},
    {"drd", "semaphoreerr", NULL},
    {"drd", "barriererr", NULL},
    {"drd", "holdtimeerr", NULL},
    {"drd", "genericerr", NULL},
    {"drd", "invalidthreadid", NULL},
    {"drd", "unimphgclreq", NULL},
    {"drd", "unimpdrdclreq", NULL},
};

struct block {
    struct entry_reader *reader;
    uint64_t opened_at;
    struct span line;
};

static bool advance(struct block *block, struct error *error) {
    const enum line_result result = next_entry_line(block->reader, &block->line, error);
    if (result == LINE_END || (result == LINE_READ && span_is(block->line, "{"))) {
        return fail(error, "the entry that opens on line %" PRIu64 " has no '}'", block->opened_at);
    }
    return result == LINE_READ;
}

static bool lists_tool(struct span tools, const char *tool) {
    for (struct span first; span_cut(&tools, ',', &first);) {
        if (span_is(span_trim(first), tool)) {
            return true;
        }
    }
    return span_is(span_trim(tools), tool);
}

/* Leaves the kinds NULL if the entry is for another tool. */
static bool read_type(struct span line, struct rule *rule, struct error *error) {
    struct span type = line;
    struct span tools;
    if (!span_cut(&type, ':', &tools)) {
        return fail(error, "expected TOOL:TYPE, such as Helgrind:Race, not '%.*s'",
                    SPAN_QUOTED(line));
    }
    bool is_ours = false;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (lists_tool(tools, types[i].tool)) {
            is_ours = true;
            if (span_is(span_trim(type), types[i].type)) {
                rule->kinds = types[i].kinds;
                return true;
            }
        }
    }
    return !is_ours || fail(error, "unknown type of suppression '%.*s'", SPAN_QUOTED(line));
}

static bool read_frame(struct span line, struct rule *rule, struct error *error) {
    struct frame_pattern frame = {.test = TEST_ANY_FRAMES};
    struct span text = line;
    struct span test = {0};
    struct span before;
    span_cut(&text, ':', &test);
    text = span_trim(text);
    if (span_is(test, "fun")) {
        /* Our names carry no symbol version. */
        frame.test = TEST_FUNCTION;
        text = span_cut(&text, '@', &before) ? before : text;
    } else if (span_is(test, "obj")) {
        frame.test = TEST_OBJECT;
    } else if (span_is(test, "src")) {
        frame.test = TEST_SOURCE;
        uint64_t number = 0;
        if (span_cut(&text, ':', &before)) {
            if (!span_to_number(text, &number) || number > UINT32_MAX) {
                return fail(error, "expected a line's number, not '%.*s'", SPAN_QUOTED(text));
            }
            text = before;
        }
        frame.line = (uint32_t)number;
    } else if (!span_is(line, "...")) {
        return fail(error, "expected fun:, obj:, src:, ... or '}', not '%.*s'", SPAN_QUOTED(line));
    }
    frame.text = span_copy(text);
    ARRAY_PUSH(rule->frames, frame);
    return true;
}

static bool names_a_frame(const struct rule *rule) {
    for (size_t i = 0; i < rule->frames.count; i++) {
        if (rule->frames.items[i].test != TEST_ANY_FRAMES) {
            return true;
        }
    }
    return false;
}

static bool read_rule(struct block *block, struct rule *rule, struct error *error) {
    if (!advance(block, error)) {
        return false;
    }
    if (span_is(block->line, "}")) {
        return fail(error, "expected the entry's name, not '}'");
    }
    rule->label = entry_label(block->reader, block->line);
    if (!advance(block, error) || !read_type(block->line, rule, error)) {
        return false;
    }
    while (advance(block, error)) {
        if (span_is(block->line, "}")) {
            return rule->kinds == NULL || names_a_frame(rule) ||
                   fail(error, "the entry needs a line with fun:, obj: or src:");
        }
        if (rule->kinds != NULL && !read_frame(block->line, rule, error)) {
            return false;
        }
    }
    return false;
}

bool valgrind_read_block(struct entry_reader *reader, struct error *error) {
    struct block block = {.reader = reader, .opened_at = reader->lines.number};
    struct rule rule = {.form = RULE_STACK};
    const bool is_read = read_rule(&block, &rule, error);
    if (is_read && rule.kinds != NULL) {
        ARRAY_PUSH(reader->rules->all, rule);
    } else {
        rule_free(&rule);
    }
    return is_read;
}
