/* What the parsers of the two text formats share. Their errors say what was expected, and the
 * reader adds the file and the line. */
#ifndef TRACEHOOK_INPUT_TEXT_READER_H
#define TRACEHOOK_INPUT_TEXT_READER_H

#include <stdio.h>

#include "input/source.h"
#include "input/text/cells.h"
#include "input/text/lines.h"

struct text_reader {
    struct source source;
    struct lines lines;
    /* The first event's line, from when the format is told until that event is read. */
    struct span first_line;
    /* If set, each event is written here in the notation. */
    FILE *echo;
    bool has_gap;

    struct cells cells;
    struct words threads;
    /* Sections and values. */
    struct words names;
    /* STD's code locations that are no small numbers. */
    struct words sites;
    /* STD's accesses in this batch that still lack their addresses, and their variables. */
    ARRAY(struct event *) unplaced;
    ARRAY(struct word_key) variables;
};

/* `key` identifies the thread. A new one is shown as the prefix and the key. */
bool reader_thread(struct text_reader *reader, const char *prefix, struct span key,
                   uint32_t *thread, struct error *error);

/* These take a trimmed line that is neither empty nor a comment. */
bool notation_parse(struct text_reader *reader, struct span line, struct event *event,
                    struct error *error);
bool std_parse(struct text_reader *reader, struct span line, struct event *event,
               struct error *error);

/* Completes the events that std_parse() has returned since the last call. */
void std_place_accesses(struct text_reader *reader);
char *std_site_name(const struct text_reader *reader, uint32_t site);

#endif
