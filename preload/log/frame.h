/* Compresses records and appends them to a log as one frame. */
#ifndef TRACEHOOK_LOG_FRAME_H
#define TRACEHOOK_LOG_FRAME_H

#include "log/stream.h"

/* The caller holds the stream's lock. False if recording has stopped instead. */
bool frame_write(struct stream *stream, const struct th_record *records, uint32_t count);

/* After fork: takes back the working memory that other threads were using. */
void frame_after_fork(void);

#endif
