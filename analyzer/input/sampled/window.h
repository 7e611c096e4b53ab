/* Reads one window into memory. It is used whole or not at all. */
#ifndef TRACEHOOK_INPUT_SAMPLED_WINDOW_H
#define TRACEHOOK_INPUT_SAMPLED_WINDOW_H

#include "input/recorded/interpret.h"
#include "input/sampled/segments.h"

/* One thread's records. */
struct part {
    uint32_t number;
    struct bytes content;
    struct decoder decoder;
    struct speaker speaker;
};

/* All zeros is empty. Its memory serves one window after another. */
struct window {
    /* In nanoseconds since the trace began. */
    uint64_t start;
    struct part head;
    /* The head's records before TH_WINDOW. */
    ARRAY(struct logged_record) listed;
    ARRAY(struct part) parts;
    size_t part_count;
};

/* Moves past the window. On failure `damage` completes "windows-K.log ...". */
bool window_read(struct window *window, struct segments *segments, const struct segment *segment,
                 uint64_t *offset, struct error *damage);
void window_free(struct window *window);

#endif
