#include "report/terminal.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/printable.h"

enum { CONTEXT_LINES = 1, WIDEST_LINE = 200, LARGEST_SOURCE = 16 << 20, GUTTER = 8 };

struct terminal terminal_on(FILE *stream) {
    const char *no_colour = getenv("NO_COLOR");
    const char *type = getenv("TERM");
    const bool is_refused =
        (no_colour != NULL && *no_colour != '\0') || (type != NULL && strcmp(type, "dumb") == 0);
    return (struct terminal){stream, !is_refused && isatty(fileno(stream)), true};
}

void print(const struct terminal *out, enum style style, const char *format, ...) {
    static const char *const codes[] = {
        [STYLE_STRONG] = "1", [STYLE_ERROR] = "1;31",   [STYLE_WARNING] = "1;35",
        [STYLE_FAINT] = "2",  [STYLE_POINTER] = "1;32",
    };
    va_list arguments;
    va_start(arguments, format);
    char *raw = must_format_list(format, arguments);
    va_end(arguments);
    char *text = printable(raw);
    if (out->has_colour && style != STYLE_PLAIN) {
        fprintf(out->stream, "\033[%sm%s\033[0m", codes[style], text);
    } else {
        fputs(text, out->stream);
    }
    free(text);
    free(raw);
}

void end_line(const struct terminal *out) { fputc('\n', out->stream); }

/* A tab becomes one space, so that columns stay in place. */
static void print_source_line(const struct terminal *out, const struct frame *frame,
                              uint32_t number, char *line) {
    line[strcspn(line, "\r\n")] = '\0';
    for (char *tab = line; (tab = strchr(tab, '\t')) != NULL;) {
        *tab = ' ';
    }
    const bool is_the_line = number == frame->line;
    print(out, STYLE_FAINT, "%*u %c", GUTTER, number, is_the_line ? '>' : '|');
    print(out, is_the_line ? STYLE_STRONG : STYLE_PLAIN, "%s%.*s", *line != '\0' ? " " : "",
          WIDEST_LINE, line);
    end_line(out);
    if (is_the_line && frame->column > 0 && frame->column <= strnlen(line, WIDEST_LINE)) {
        print(out, STYLE_FAINT, "%*s |", GUTTER, "");
        print(out, STYLE_POINTER, " %*s", (int)frame->column, "^");
        end_line(out);
    }
}

static FILE *open_source(const char *path) {
    static const char zstd_suffix[] = ".zst";
    const size_t length = strlen(path);
    if (length >= strlen(zstd_suffix) &&
        strcmp(path + length - strlen(zstd_suffix), zstd_suffix) == 0) {
        return NULL;
    }
    struct stat status;
    const int descriptor = open_regular_file(AT_FDCWD, path, &status);
    if (descriptor >= 0 && (status.st_size == 0 || status.st_size > LARGEST_SOURCE)) {
        close(descriptor);
        return NULL;
    }
    return descriptor >= 0 ? must_have(fdopen(descriptor, "r")) : NULL;
}

void print_excerpt(const struct terminal *out, const struct frame *frame) {
    const bool is_wanted = out->has_excerpts && frame->source_path != NULL && frame->line > 0;
    FILE *file = is_wanted ? open_source(frame->source_path) : NULL;
    if (file == NULL) {
        return;
    }
    char *line = NULL;
    size_t capacity = 0;
    for (uint32_t number = 1; number <= frame->line + CONTEXT_LINES; number++) {
        /* A zero byte means UTF-16, or no text at all. */
        const ssize_t length = getline(&line, &capacity, file);
        if (length < 0 || strlen(line) < (size_t)length) {
            break;
        }
        if (number + CONTEXT_LINES >= frame->line) {
            print_source_line(out, frame, number, line);
        }
    }
    free(line);
    fclose(file);
}
