/* Reads the frames of one thread's log. No descriptor stays open between calls. */
#ifndef TRACEHOOK_INPUT_RECORDED_LOG_H
#define TRACEHOOK_INPUT_RECORDED_LOG_H

#include <zstd.h>

#include "base/error.h"
#include "tracehook/format.h"

/* So many zeros follow a frame's content, which lets a decoder check bounds once a record. */
enum { CONTENT_PADDING = 64 };

struct bytes {
    ARRAY(uint8_t) data;
};

/* What all the logs of one trace share. */
struct log_reader {
    int folder;
    uint64_t run;
    ZSTD_DCtx *zstd;
    struct bytes compressed;
};

/* A place in a log. Copy it to look ahead. */
struct log_position {
    uint32_t thread;
    uint32_t sequence;
    uint64_t offset;
    /* What the file grows by after it was measured is ignored. */
    uint64_t file_size;
};

enum frame_result {
    FRAME_WHOLE,
    /* The log ends before this frame, or within it. */
    FRAME_ABSENT,
    FRAME_CUT,
    FRAME_DAMAGED,
};

/* Takes over the folder's descriptor. */
void log_reader_init(struct log_reader *reader, int folder);
void log_reader_free(struct log_reader *reader);

/* Finds the log's size, and the run that it claims to be of, if it has a sound first envelope. */
bool log_inspect(const struct log_reader *reader, struct log_position *start, uint64_t *run);
/* Moves past the frame if it is whole. Otherwise `damage` completes "thread-N.log ...". */
enum frame_result log_read_frame(struct log_reader *reader, struct log_position *position,
                                 struct bytes *content, struct error *damage);

/* The same in an open file that mixes threads. It takes the thread and sequence that it finds. */
enum frame_result log_read_any_frame(struct log_reader *reader, int descriptor,
                                     struct log_position *position, struct bytes *content,
                                     struct error *damage);

/* Says why a file of that format version cannot be read, and returns false. */
bool refuse_version(uint32_t version, struct error *damage);

#endif
