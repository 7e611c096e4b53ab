/* Takes stock of a sampled trace. Its files stay open, so that a process that still runs cannot
 * take them away. */
#ifndef TRACEHOOK_INPUT_SAMPLED_SEGMENTS_H
#define TRACEHOOK_INPUT_SAMPLED_SEGMENTS_H

#include "input/recorded/log.h"
#include "input/trace.h"

struct segment {
    int descriptor;
    struct th_segment header;
    /* Less than the header's size if the file was cut. */
    uint64_t size;
};

struct segments {
    struct log_reader frames;
    /* The sound ones, oldest first. */
    ARRAY(struct segment) all;
};

/* Fills in the trace's coverage, its process and its problems. Fails if no segment is sound, and
 * then needs no segments_free(). */
bool segments_open(struct segments *segments, struct trace *trace, struct error *error);
void segments_free(struct segments *segments);

/* `damage` completes "windows-K.log ...". */
void note_segment(struct trace *trace, uint32_t number, const char *damage);

#endif
