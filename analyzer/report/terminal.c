#include "report/terminal.h"

#include <string.h>
#include <unistd.h>

#include "base/printable.h"
#include "report/excerpt.h"

enum { CONTEXT_LINES = 1, GUTTER = 8 };

bool is_screen(FILE *stream) {
    const char *type = getenv("TERM");
    return isatty(fileno(stream)) && (type == NULL || strcmp(type, "dumb") != 0);
}

struct terminal terminal_on(FILE *stream) {
    const char *no_colour = getenv("NO_COLOR");
    const bool is_refused = no_colour != NULL && *no_colour != '\0';
    return (struct terminal){stream, !is_refused && is_screen(stream), true};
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
    for (char *tab = line; (tab = strchr(tab, '\t')) != NULL;) {
        *tab = ' ';
    }
    const bool is_the_line = number == frame->line;
    print(out, STYLE_FAINT, "%*u %c", GUTTER, number, is_the_line ? '>' : '|');
    print(out, is_the_line ? STYLE_STRONG : STYLE_PLAIN, "%s%s", *line != '\0' ? " " : "", line);
    end_line(out);
    if (is_the_line && frame->column > 0 && frame->column <= strlen(line)) {
        print(out, STYLE_FAINT, "%*s |", GUTTER, "");
        print(out, STYLE_POINTER, " %*s", (int)frame->column, "^");
        end_line(out);
    }
}

void print_excerpt(const struct terminal *out, const struct frame *frame) {
    struct excerpt excerpt =
        out->has_excerpts ? excerpt_of(frame, CONTEXT_LINES) : (struct excerpt){0};
    for (uint32_t i = 0; i < excerpt.lines.count; i++) {
        print_source_line(out, frame, excerpt.first_line + i, excerpt.lines.items[i]);
    }
    excerpt_free(&excerpt);
}
