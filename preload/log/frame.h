/* Compresses records and appends them to a log as one frame. */
#ifndef TRACEHOOK_LOG_FRAME_H
#define TRACEHOOK_LOG_FRAME_H

#include "log/stream.h"

struct frame_content {
    uint32_t thread;
    uint32_t sequence;
    const struct th_record *records;
    uint32_t count;
};

typedef bool frame_sink(void *destination, const void *frame, size_t size);

/* Hands the frame, with its envelope, to `sink`. False if that refuses it or recording has stopped.
 */
bool frame_pack(const struct frame_content *content, frame_sink *sink, void *destination);

/* The caller holds the stream's lock. False if recording has stopped instead. */
bool frame_write(struct stream *stream, const struct th_record *records, uint32_t count);

/* After fork: takes back the working memory that other threads were using. */
void frame_after_fork(void);

#endif
