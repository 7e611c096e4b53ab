/* Turns the columns of a frame back into records. Any content is safe to decode. */
#ifndef TRACEHOOK_INPUT_RECORDED_DECODE_H
#define TRACEHOOK_INPUT_RECORDED_DECODE_H

#include "input/event.h"
#include "input/recorded/log.h"

/* A thread's context, as a stack of the trace. */
struct context {
    uint32_t stack;
    uint32_t depth;
};

/* The site of a shape, good for as long as its context is `stack` and the layout is `layout`. */
struct site_memo {
    uint32_t site;
    uint32_t stack;
    uint32_t layout;
};

struct logged_record {
    struct th_record record;
    const uint8_t *payload;
    /* The consumer may fill it, once it has checked that the context exists. NULL in a tail. */
    struct site_memo *memo;
};

struct decoded_shape {
    /* With the address and value of its latest record. */
    struct th_record record;
    struct site_memo memo;
};

struct column {
    const uint8_t *next;
    const uint8_t *end;
};

/* All zeros is a decoder at its end. */
struct decoder {
    struct column columns[TH_COLUMN_COUNT];
    uint64_t stamp;
    ARRAY(struct decoded_shape) shapes;
};

void decoder_free(struct decoder *decoder);
/* The content must stay in place while it is decoded. Fails if the columns do not fill it. */
bool decoder_start(struct decoder *decoder, const struct bytes *content);

static inline bool decoder_has_record(const struct decoder *decoder) {
    return decoder->columns[TH_SHAPES].next != decoder->columns[TH_SHAPES].end;
}

/* Fails on a malformed record, after which the decoder is at its end. */
bool decoder_next(struct decoder *decoder, struct logged_record *logged);
/* The fast path: decodes for as long as the records are line accesses with a good memo. */
size_t decoder_take_accesses(struct decoder *decoder, const struct context *contexts,
                             uint32_t layout, struct access *accesses, size_t room);

/* The stamp of the frame's next event, if it has one. */
bool decoder_peek_stamp(const struct decoder *decoder, uint64_t *stamp);
/* That of its last event, or 0. */
uint64_t decoder_last_stamp(const struct decoder *decoder);

#endif
