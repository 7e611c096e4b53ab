/* What the readers of the two kinds of entry share. Their errors name neither file nor line. */
#ifndef TRACEHOOK_SUPPRESS_READER_H
#define TRACEHOOK_SUPPRESS_READER_H

#include "input/text/lines.h"
#include "suppress/rules.h"

#define RACE_KINDS " race unconfirmed-race "
#define MISUSE_KINDS " misuse "
#define CYCLE_KINDS " lock-order deadlock "

struct entry_reader {
    const char *path;
    struct lines lines;
    struct rules *rules;
};

/* The next line that is neither blank nor a comment, trimmed. */
enum line_result next_entry_line(struct entry_reader *reader, struct span *line,
                                 struct error *error);
/* Names the entry that begins on the current line. The caller frees it. */
char *entry_label(const struct entry_reader *reader, struct span name);
char *span_copy(struct span span);

#endif
