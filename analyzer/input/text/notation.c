/* One line of the text notation: THREAD ACTION ARGUMENTS. */
#include "input/text/actions.h"
#include "input/text/reader.h"

enum { MAX_ARGUMENTS = 3, LEAST_SIGNATURE_BYTE = 0xfd };

static const struct {
    size_t least;
    size_t most;
    const char *usage;
} forms[] = {
    [OPERANDS_NONE] = {0, 0, ""},
    [OPERANDS_THREAD] = {1, 1, " THREAD"},
    [OPERANDS_SECTION] = {1, 1, " SECTION"},
    [OPERANDS_OBJECT] = {1, 1, " NAME"},
    [OPERANDS_OBJECT_COUNT] = {2, 2, " NAME COUNT"},
    [OPERANDS_LOCATION] = {1, 1, " LOCATION"},
    [OPERANDS_LOCATION_SIZE] = {2, 2, " LOCATION SIZE"},
    [OPERANDS_CELL_VALUE] = {2, 3, " LOCATION OFFSET [VALUE]"},
};

static uint32_t intern_name(struct text_reader *reader, struct span word) {
    struct trace *trace = &reader->source.trace;
    const uint32_t name = NO_NAME + 1 + words_intern(&reader->names, word);
    return name < trace->names.count ? name : trace_add_name(trace, word.text, word.length);
}

static bool read_number(struct span word, const char *what, uint64_t *number, struct error *error) {
    return span_to_number(word, number) ||
           fail(error, "expected %s, a whole number from 0, but found '%.*s'", what,
                SPAN_QUOTED(word));
}

/* OFFSET, or FIRST..LAST. */
static bool read_cells(struct text_reader *reader, struct span location, struct span offsets,
                       struct event *event, struct error *error) {
    const char *dots = memmem(offsets.text, offsets.length, "..", 2);
    const struct span from = {offsets.text, dots ? (size_t)(dots - offsets.text) : offsets.length};
    uint64_t first = 0;
    uint64_t last = 0;
    if (!read_number(from, "an offset", &first, error) ||
        !read_number(dots ? span_after(offsets, from.length + 2) : from, "an offset", &last,
                     error)) {
        return false;
    }
    event->value = last - first + 1;
    if (dots != NULL) {
        cells_allocate(&reader->cells, location, UNDECLARED_SIZE);
    }
    return (first <= last &&
            cells_address(&reader->cells, location, first, last, &event->address)) ||
           fail(error,
                "expected a rising range of offsets within the size that '%.*s' got when first "
                "named",
                SPAN_QUOTED(location));
}

static bool read_operands(struct text_reader *reader, enum operands operands,
                          const struct span *arguments, struct event *event, struct error *error) {
    uint32_t thread = 0;
    uint64_t size = 0;
    switch (operands) {
    case OPERANDS_THREAD: {
        const bool is_known = reader_thread(reader, "", arguments[0], &thread, error);
        event->value = thread;
        return is_known;
    }
    case OPERANDS_SECTION:
        event->name = intern_name(reader, arguments[0]);
        return true;
    case OPERANDS_OBJECT:
    case OPERANDS_OBJECT_COUNT:
        event->address = cells_object_address(&reader->cells, arguments[0]);
        return operands == OPERANDS_OBJECT ||
               read_number(arguments[1], "a count", &event->value, error);
    case OPERANDS_LOCATION_SIZE:
        /* Like `free` it conflicts with nothing, so its event covers no memory. */
        if (!read_number(arguments[1], "a size", &size, error)) {
            return false;
        }
        cells_allocate(&reader->cells, arguments[0], size);
        return true;
    case OPERANDS_CELL_VALUE:
        event->name = arguments[2].length > 0 ? intern_name(reader, arguments[2]) : NO_NAME;
        return read_cells(reader, arguments[0], arguments[1], event, error);
    default:
        return true;
    }
}

static bool fail_for_action(const struct text_reader *reader, struct span word,
                            struct error *error) {
    char *actions = action_list();
    const bool is_first = reader->source.trace.thread_names.count == 0;
    fail(error, "expected 'THREAD ACTION ARGUMENTS'%s, but found %s%.*s%s; the actions are %s",
         is_first ? " or an STD line such as 'T1|w(V3)|17'" : "",
         word.length > 0 ? "the unknown action '" : "no action", SPAN_QUOTED(word),
         word.length > 0 ? "'" : "", actions);
    free(actions);
    return false;
}

static void echo(FILE *out, struct span thread, const char *action, const struct span *arguments) {
    /* Any line may come first, where a name that is not UTF-8 could pass for a file's signature. */
    const bool is_indented =
        thread.text[0] == '(' || (unsigned char)thread.text[0] >= LEAST_SIGNATURE_BYTE;
    fprintf(out, "%s%.*s %s", is_indented ? " " : "", (int)thread.length, thread.text, action);
    for (; arguments->length > 0; arguments++) {
        fprintf(out, " %.*s", (int)arguments->length, arguments->text);
    }
    fputc('\n', out);
}

bool notation_parse(struct text_reader *reader, struct span line, struct event *event,
                    struct error *error) {
    span_cut(&(struct span){line.text, line.length}, '#', &line);
    struct span rest = line;
    const struct span thread = span_next_word(&rest);
    const struct span word = span_next_word(&rest);
    const struct action *action = action_named(word);
    if (action == NULL) {
        return fail_for_action(reader, word, error);
    }
    struct span arguments[MAX_ARGUMENTS + 1];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(arguments); i++) {
        arguments[i] = span_next_word(&rest);
        count += arguments[i].length > 0;
    }
    if (count < forms[action->operands].least || count > forms[action->operands].most) {
        line = span_trim(line);
        return fail(error, "expected 'THREAD %s%s', but found '%.*s'", action->word,
                    forms[action->operands].usage, SPAN_QUOTED(line));
    }
    event->kind = action->kind;
    event->detail = action->detail;
    event->site = (uint32_t)event->position;
    reader->has_gap |= action->kind == EVENT_GAP;
    if (!reader_thread(reader, "", thread, &event->thread, error) ||
        !read_operands(reader, action->operands, arguments, event, error)) {
        return false;
    }
    if (reader->echo != NULL) {
        echo(reader->echo, thread, action->word, arguments);
    }
    return true;
}
