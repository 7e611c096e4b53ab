/* Output for people. Whatever passes through print() is made harmless to a terminal. */
#ifndef TRACEHOOK_REPORT_TERMINAL_H
#define TRACEHOOK_REPORT_TERMINAL_H

#include <stdio.h>

#include "report/report.h"

enum style { STYLE_PLAIN, STYLE_STRONG, STYLE_ERROR, STYLE_WARNING, STYLE_FAINT, STYLE_POINTER };

struct terminal {
    FILE *stream;
    bool has_colour;
    bool has_excerpts;
};

/* Whether it is a terminal that understands escape sequences. */
bool is_screen(FILE *stream);
/* Colour is for terminals only, and NO_COLOR turns it off. */
struct terminal terminal_on(FILE *stream);
PRINTF_LIKE(3, 4) void print(const struct terminal *out, enum style style, const char *format, ...);
void end_line(const struct terminal *out);
/* Shows the frame's source line among its neighbours, if the file is there. */
void print_excerpt(const struct terminal *out, const struct frame *frame);

#endif
