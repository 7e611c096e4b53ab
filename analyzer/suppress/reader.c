#include "suppress/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>

#include "suppress/sanitizer.h"
#include "suppress/valgrind.h"

enum line_result next_entry_line(struct entry_reader *reader, struct span *line,
                                 struct error *error) {
    enum line_result result;
    while ((result = lines_next(&reader->lines, line, error)) == LINE_READ) {
        *line = span_trim(*line);
        if (line->length > 0 && line->text[0] != '#') {
            break;
        }
    }
    return result;
}

char *entry_label(const struct entry_reader *reader, struct span name) {
    return must_format("%s:%" PRIu64 ": %.*s", reader->path, reader->lines.number, (int)name.length,
                       name.text);
}

char *span_copy(struct span span) { return must_have(strndup(span.text, span.length)); }

static bool read_entries(struct entry_reader *reader, struct error *error) {
    struct span line;
    enum line_result result;
    while ((result = next_entry_line(reader, &line, error)) == LINE_READ) {
        if (!(span_is(line, "{") ? valgrind_read_block(reader, error)
                                 : sanitizer_read_line(reader, line, error))) {
            return false;
        }
    }
    return result == LINE_END;
}

bool rules_adopt(struct rules *rules, int descriptor, const char *path, struct error *error) {
    struct entry_reader reader = {.path = path, .rules = rules};
    struct error cause;
    bool is_read = false;
    if (!lines_open(&reader.lines, descriptor, &cause)) {
        fail(error, "%s: %s", path, cause.message);
    } else {
        is_read = read_entries(&reader, &cause) ||
                  fail(error, "%s:%" PRIu64 ": %s", path, reader.lines.number, cause.message);
    }
    lines_close(&reader.lines);
    return is_read;
}

bool rules_read(struct rules *rules, const char *path, struct error *error) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    return descriptor >= 0 ? rules_adopt(rules, descriptor, path, error)
                           : fail(error, "%s: %s", path, strerror(errno));
}
