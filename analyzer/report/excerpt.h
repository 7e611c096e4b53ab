/* A frame's source line among its neighbours. */
#ifndef TRACEHOOK_REPORT_EXCERPT_H
#define TRACEHOOK_REPORT_EXCERPT_H

#include "report/report.h"

/* Each excerpt reads its file from the start, and a text trace may have a race on every line. */
enum { FINDINGS_WITH_EXCERPTS = 200 };

struct excerpt {
    uint32_t first_line;
    /* Raw, but without their ends, and cut if they are very long. */
    ARRAY(char *) lines;
};

/* Has `context` lines on either side. It is empty unless the file is there and has that line. */
struct excerpt excerpt_of(const struct frame *frame, uint32_t context);
void excerpt_free(struct excerpt *excerpt);

#endif
