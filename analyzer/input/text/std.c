/* One line of STD, the format of the RAPID race predictor: THREAD|OPERATION(OPERAND)|LOCATION. */
#include <inttypes.h>

#include "input/text/actions.h"
#include "input/text/reader.h"
#include "input/text/text_source.h"

/* Sites from here on are words. Below, a site is one more than a numbered location. */
#define FIRST_WORD_SITE 0x80000000U

static const struct operation {
    const char *word;
    uint8_t kind;
} operations[] = {
    {"r", EVENT_READ},     {"w", EVENT_WRITE},   {"acq", EVENT_LOCK},
    {"rel", EVENT_UNLOCK}, {"fork", EVENT_FORK}, {"join", EVENT_JOIN},
    {"begin", EVENT_TAU},  {"end", EVENT_TAU},   {"req", EVENT_TAU},
};

static const struct operation *operation_named(struct span word) {
    for (size_t i = 0; i < COUNT_OF(operations); i++) {
        if (span_is(word, operations[i].word)) {
            return &operations[i];
        }
    }
    return NULL;
}

/* Published traces write `fork(122)` for the thread `T122`. */
static bool read_thread(struct text_reader *reader, struct span name, uint32_t *thread,
                        struct error *error) {
    const struct span digits = span_after(name, name.text[0] == 'T' || name.text[0] == 't');
    uint64_t number = 0;
    return span_to_number(digits, &number) ? reader_thread(reader, "T", digits, thread, error)
                                           : reader_thread(reader, "", name, thread, error);
}

static uint32_t site_of(struct text_reader *reader, struct span location) {
    uint64_t number = 0;
    return span_to_number(location, &number) && number < FIRST_WORD_SITE - 1
               ? (uint32_t)number + 1
               : FIRST_WORD_SITE | words_intern(&reader->sites, location);
}

char *std_site_name(const struct text_reader *reader, uint32_t site) {
    if (site >= FIRST_WORD_SITE) {
        return must_copy(words_text(&reader->sites, site - FIRST_WORD_SITE));
    }
    return site != NO_SITE ? must_format("location %" PRIu32, site - 1) : NULL;
}

static bool read_operand(struct text_reader *reader, struct span operand, struct event *event,
                         struct error *error) {
    uint32_t thread = 0;
    switch (event->kind) {
    case EVENT_READ:
    case EVENT_WRITE:
        event->value = 1;
        if (operand.length <= SHORT_WORD_MAX) {
            ARRAY_PUSH(reader->variables, word_key(operand));
            ARRAY_PUSH(reader->unplaced, event);
            return true;
        }
        return cells_address(&reader->cells, operand, 0, 0, &event->address);
    case EVENT_LOCK:
    case EVENT_UNLOCK:
        event->address = cells_object_address(&reader->cells, operand);
        return true;
    case EVENT_FORK:
    case EVENT_JOIN: {
        const bool is_known = read_thread(reader, operand, &thread, error);
        event->value = thread;
        return is_known;
    }
    default:
        return true;
    }
}

void std_place_accesses(struct text_reader *reader) {
    words_intern_keys(&reader->cells.locations, reader->variables.items, reader->variables.count);
    for (size_t i = 0; i < reader->unplaced.count; i++) {
        reader->unplaced.items[i]->address = cells_first_address(reader->variables.items[i].number);
    }
    reader->unplaced.count = reader->variables.count = 0;
}

static void echo_thread(const struct text_reader *reader, uint64_t thread) {
    const char *name = reader->source.trace.thread_names.items[thread];
    write_word(reader->echo, name, strlen(name));
}

static void echo(const struct text_reader *reader, const struct event *event, struct span operand) {
    echo_thread(reader, event->thread);
    fprintf(reader->echo, " %s%s", action_word(event->kind, 0),
            event->kind != EVENT_TAU ? " " : "");
    if (event->kind == EVENT_FORK || event->kind == EVENT_JOIN) {
        echo_thread(reader, event->value);
    } else if (event->kind != EVENT_TAU) {
        write_word(reader->echo, operand.text, operand.length);
    }
    fputs(event->kind == EVENT_READ || event->kind == EVENT_WRITE ? " 0\n" : "\n", reader->echo);
}

static bool read_operation(struct span field, struct event *event, struct span *operand,
                           struct error *error) {
    struct span word = field;
    *operand = field;
    const bool has_operand = span_cut(operand, '(', &word);
    const struct operation *operation = operation_named(span_trim(word));
    if (operation == NULL) {
        return fail(error,
                    "expected one of the operations r, w, acq, rel, fork, join, begin, end and "
                    "req, but found '%.*s'",
                    SPAN_QUOTED(field));
    }
    event->kind = operation->kind;
    const bool is_closed = has_operand && field.text[field.length - 1] == ')';
    *operand = span_trim((struct span){operand->text, is_closed ? operand->length - 1 : 0});
    return (is_closed == has_operand && (operand->length > 0 || event->kind == EVENT_TAU)) ||
           fail(error, "expected '%s(OPERAND)', but found '%.*s'", operation->word,
                SPAN_QUOTED(field));
}

/* A location may hold a '#', so a comment after it starts with a blank. */
static struct span without_comment(struct span location) {
    for (size_t i = 1; i < location.length; i++) {
        if (location.text[i] == '#' && is_blank(location.text[i - 1])) {
            location.length = i;
        }
    }
    return span_trim(location);
}

bool std_parse(struct text_reader *reader, struct span line, struct event *event,
               struct error *error) {
    struct span thread = {0};
    struct span operation = {0};
    struct span location = line;
    const bool has_fields =
        span_cut(&location, '|', &thread) && span_cut(&location, '|', &operation);
    thread = span_trim(thread);
    location = without_comment(location);
    if (!has_fields || thread.length == 0 || location.length == 0 ||
        memchr(location.text, '|', location.length) != NULL) {
        return fail(error, "expected 'THREAD|OPERATION(OPERAND)|LOCATION', but found '%.*s'",
                    SPAN_QUOTED(line));
    }
    struct span operand;
    event->site = site_of(reader, location);
    if (!read_operation(span_trim(operation), event, &operand, error) ||
        !read_thread(reader, thread, &event->thread, error) ||
        !read_operand(reader, operand, event, error)) {
        return false;
    }
    if (reader->echo != NULL) {
        echo(reader, event, operand);
    }
    return true;
}
