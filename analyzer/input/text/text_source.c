#include "input/text/text_source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "input/text/actions.h"
#include "input/text/reader.h"

static bool fail_at_line(const struct text_reader *reader, struct error *error) {
    const struct error cause = *error;
    return fail(error, "%s:%" PRIu64 ": %s", reader->source.trace.path, reader->lines.number,
                cause.message);
}

bool reader_thread(struct text_reader *reader, const char *prefix, struct span key,
                   uint32_t *thread, struct error *error) {
    struct trace *trace = &reader->source.trace;
    *thread = words_intern(&reader->threads, key);
    if (*thread == trace->thread_names.count) {
        char *name = must_format("%s%s", prefix, words_text(&reader->threads, *thread));
        trace_add_thread(trace, name);
        free(name);
    }
    return *thread < TH_MAX_THREADS || fail(error, "expected at most %u threads", TH_MAX_THREADS);
}

static bool declare_recorded(struct text_reader *reader, struct span rest, struct error *error) {
    struct trace *trace = &reader->source.trace;
    if (trace->thread_names.count > 0) {
        return fail(error, "expected '" DIRECTIVE_RECORDED "' only before the first event");
    }
    for (enum th_mode mode = 0; mode < (enum th_mode)MODE_COUNT; mode++) {
        if (span_is(span_trim(rest), mode_words[mode])) {
            trace->mode = mode;
            trace->is_dump = true;
            return true;
        }
    }
    return fail(error, "expected full, sync or sample after '" DIRECTIVE_RECORDED "'");
}

static bool read_comment(struct text_reader *reader, struct span comment, struct error *error) {
    if (!span_is(span_next_word(&comment), DIRECTIVE_PREFIX)) {
        return true;
    }
    const struct span directive = span_next_word(&comment);
    if (span_is(directive, DIRECTIVE_INCOMPLETE)) {
        comment = span_trim(comment);
        trace_add_problem(&reader->source.trace, "%.*s", (int)comment.length, comment.text);
    }
    return !span_is(directive, DIRECTIVE_RECORDED) || declare_recorded(reader, comment, error);
}

static enum line_result next_event_line(struct text_reader *reader, struct span *line,
                                        struct error *error) {
    if (reader->first_line.length > 0) {
        *line = reader->first_line;
        reader->first_line.length = 0;
        return LINE_READ;
    }
    enum line_result result;
    while ((result = lines_next(&reader->lines, line, error)) == LINE_READ) {
        *line = span_trim(*line);
        if (line->length > 0 && line->text[0] != '#') {
            break;
        }
        if (line->length > 0 && !read_comment(reader, span_after(*line, 1), error)) {
            return LINE_FAILED;
        }
    }
    return result;
}

static bool fill(struct source *source, struct batch *batch, struct error *error) {
    struct text_reader *reader = (struct text_reader *)source;
    const bool is_std = source->trace.format == TRACE_STD;
    enum line_result result = LINE_READ;
    struct span line;
    while (batch->event_count < BATCH_EVENTS &&
           (result = next_event_line(reader, &line, error)) == LINE_READ) {
        struct event *event = &batch->events[batch->event_count++];
        *event = (struct event){.position = reader->lines.number};
        if (!(is_std ? std_parse : notation_parse)(reader, line, event, error)) {
            return fail_at_line(reader, error);
        }
    }
    std_place_accesses(reader);
    if (result == LINE_END && reader->has_gap && source->trace.problems.count == 0) {
        trace_add_problem(&source->trace, "a thread went on unobserved");
    }
    return result != LINE_FAILED || fail_at_line(reader, error);
}

static void close_reader(struct source *source) {
    struct text_reader *reader = (struct text_reader *)source;
    lines_close(&reader->lines);
    cells_free(&reader->cells);
    words_free(&reader->threads);
    words_free(&reader->names);
    words_free(&reader->sites);
    free(reader->unplaced.items);
    free(reader->variables.items);
    trace_free(&source->trace);
    free(reader);
}

static char *name_address(const struct source *source, uint64_t address) {
    return cells_name(&((const struct text_reader *)source)->cells, address,
                      source->trace.format == TRACE_TEXT);
}

static char *name_site(const struct source *source, uint32_t site) {
    return source->trace.format == TRACE_STD
               ? std_site_name((const struct text_reader *)source, site)
               : NULL;
}

/* Names in the notation may hold bars too, so a known action decides. */
static enum trace_format format_of(struct span line) {
    span_cut(&(struct span){line.text, line.length}, '#', &line);
    const bool has_bar = memchr(line.text, '|', line.length) != NULL;
    span_next_word(&line);
    return has_bar && action_named(span_next_word(&line)) == NULL ? TRACE_STD : TRACE_TEXT;
}

static bool find_first_event(struct text_reader *reader, struct error *error) {
    struct trace *trace = &reader->source.trace;
    struct span line;
    const enum line_result result = next_event_line(reader, &line, error);
    if (result == LINE_READ) {
        reader->first_line = line;
        trace->format = format_of(line);
        return true;
    }
    return result == LINE_FAILED
               ? fail_at_line(reader, error)
               : fail(error, "%s: the trace is empty: expected at least one event", trace->path);
}

struct source *text_source_adopt(int descriptor, const char *label, struct error *error) {
    static const struct source_methods methods = {
        .fill = fill, .close = close_reader, .name_address = name_address, .name_site = name_site};
    struct text_reader *reader = must_allocate(1, sizeof *reader);
    reader->source.methods = &methods;
    trace_init(&reader->source.trace, label, TRACE_TEXT);
    if (!lines_open(&reader->lines, descriptor, error)) {
        reader->lines.number = 1;
        fail_at_line(reader, error);
    } else if (find_first_event(reader, error)) {
        return &reader->source;
    }
    close_reader(&reader->source);
    return NULL;
}

struct source *text_source_open(const char *path, struct error *error) {
    const bool is_standard_input = strcmp(path, "-") == 0;
    const char *label = is_standard_input ? "<stdin>" : path;
    const int descriptor = is_standard_input ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                             : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (descriptor < 0) {
        fail(error, "%s: %s", label, strerror(errno));
        return NULL;
    }
    return text_source_adopt(descriptor, label, error);
}

void text_source_echo(struct source *source, FILE *out) {
    ((struct text_reader *)source)->echo = out;
}

void write_word(FILE *out, const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        const unsigned char byte = (unsigned char)text[i];
        if (byte <= ' ' || byte > '~' || byte == '#' || byte == '%') {
            fprintf(out, "%%%02X", byte);
        } else {
            fputc(byte, out);
        }
    }
}
