/* The lines of a text in any encoding that the decoder knows, ended by LF, CRLF, CR or the end of
 * the file. Byte-order marks and zero-width spaces are dropped, and no-break spaces become plain
 * ones. Errors name the cause but neither file nor line. */
#ifndef TRACEHOOK_INPUT_TEXT_LINES_H
#define TRACEHOOK_INPUT_TEXT_LINES_H

#include "input/text/decoder.h"
#include "input/text/span.h"

enum { MAX_LINE_LENGTH = 1 << 20 };

struct lines {
    struct decoder *decoder;
    char *buffer;
    size_t capacity;
    /* What the buffer holds beyond the lines already handed out. */
    struct span rest;
    /* Of the latest line, or of the one that could not be read. From 1. */
    uint64_t number;
    bool at_end;
    bool after_carriage_return;
    /* The buffer holds only printable ASCII and white space, so its lines need no cleaning. */
    bool is_plain;
};

enum line_result { LINE_READ, LINE_END, LINE_FAILED };

/* Takes over the descriptor. lines_close() is due even if this fails. */
bool lines_open(struct lines *lines, int descriptor, struct error *error);
void lines_close(struct lines *lines);

/* The line holds no control character but white space, and is valid until the next call. */
enum line_result lines_next(struct lines *lines, struct span *line, struct error *error);

#endif
