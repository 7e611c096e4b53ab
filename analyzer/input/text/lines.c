#include "input/text/lines.h"

/* Small enough to stay in the cache between reading and parsing. */
enum { CHUNK_SIZE = 1 << 16 };

bool lines_open(struct lines *lines, int descriptor, struct error *error) {
    *lines = (struct lines){.decoder = decoder_open(descriptor, error), .rest.text = ""};
    return lines->decoder != NULL;
}

void lines_close(struct lines *lines) {
    if (lines->decoder != NULL) {
        decoder_close(lines->decoder);
    }
    free(lines->buffer);
}

/* Turns CRLF and CR into LF, in place, and returns the new size. */
static size_t unify_line_ends(struct lines *lines, char *chunk, size_t size) {
    if (!lines->after_carriage_return && memchr(chunk, '\r', size) == NULL) {
        return size;
    }
    size_t kept = 0;
    bool after_carriage_return = lines->after_carriage_return;
    for (size_t i = 0; i < size; i++) {
        const char character = chunk[i];
        chunk[kept] = (char)(character == '\r' ? '\n' : character);
        kept += !(after_carriage_return && character == '\n');
        after_carriage_return = character == '\r';
    }
    lines->after_carriage_return = after_carriage_return;
    return kept;
}

static bool is_control(unsigned char byte) {
    return (byte < ' ') & ((byte < '\t') | (byte > '\r'));
}

/* Written without branches, so that it becomes vector code. */
static bool is_plain(struct span text) {
    unsigned char unusual = 0;
    for (size_t i = 0; i < text.length; i++) {
        const unsigned char byte = (unsigned char)text.text[i];
        unusual |= (unsigned char)(is_control(byte) | (byte > '~'));
    }
    return !unusual;
}

static bool refill(struct lines *lines, struct error *error) {
    if (lines->rest.length > 0) {
        memmove(lines->buffer, lines->rest.text, lines->rest.length);
    }
    if (lines->capacity < lines->rest.length + CHUNK_SIZE + SPAN_SLACK) {
        lines->capacity = 2 * lines->rest.length + CHUNK_SIZE + SPAN_SLACK;
        lines->buffer = must_resize(lines->buffer, lines->capacity, 1);
    }
    lines->rest.text = lines->buffer;
    char *chunk = lines->buffer + lines->rest.length;
    size_t size = 0;
    if (!decoder_read(lines->decoder, chunk, CHUNK_SIZE, &size, error)) {
        return false;
    }
    lines->at_end = size == 0;
    if (lines->at_end && lines->rest.length > 0) {
        chunk[size++] = '\n';
    }
    lines->rest.length += unify_line_ends(lines, chunk, size);
    lines->is_plain = is_plain(lines->rest);
    return true;
}

static size_t prefix_length(struct span text, const char *prefix) {
    const size_t length = strlen(prefix);
    return text.length >= length && memcmp(text.text, prefix, length) == 0 ? length : 0;
}

/* Characters that cannot be seen would silently make two names of one. */
static bool clean(struct lines *lines, struct span *line, struct error *error) {
    char *const start = lines->buffer + (line->text - lines->buffer);
    char *out = start;
    for (struct span rest = *line; rest.length > 0;) {
        if (is_control((unsigned char)rest.text[0])) {
            return fail(error, "expected a trace in text, but found the control character 0x%02x",
                        (unsigned)rest.text[0]);
        }
        const size_t invisible = prefix_length(rest, "\uFEFF") + prefix_length(rest, "\u200B");
        const size_t space = prefix_length(rest, "\u00A0");
        if (invisible == 0) {
            *out++ = (char)(space > 0 ? ' ' : rest.text[0]);
        }
        rest = span_after(rest, invisible + space > 0 ? invisible + space : 1);
    }
    line->length = (size_t)(out - start);
    return true;
}

enum line_result lines_next(struct lines *lines, struct span *line, struct error *error) {
    lines->number++;
    while (!span_cut(&lines->rest, '\n', line)) {
        if (lines->at_end) {
            return LINE_END;
        }
        if (lines->rest.length > MAX_LINE_LENGTH) {
            fail(error, "expected a line of at most %d bytes", MAX_LINE_LENGTH);
            return LINE_FAILED;
        }
        if (!refill(lines, error)) {
            return LINE_FAILED;
        }
    }
    return lines->is_plain || clean(lines, line, error) ? LINE_READ : LINE_FAILED;
}
