/* A copy of a tail: the records that a thread had not yet put into a frame. */
#ifndef TRACEHOOK_INPUT_RECORDED_TAIL_H
#define TRACEHOOK_INPUT_RECORDED_TAIL_H

#include "base/error.h"
#include "tracehook/format.h"

struct tail {
    uint32_t file_number;
    struct th_tail header;
    struct th_record *records;
    size_t count;
};

enum tail_result { TAIL_SOUND, TAIL_UNUSED, TAIL_DAMAGED };

/* Sets `is_live` if the process still holds the file. Only a sound tail needs tail_free(). For a
 * damaged one, `damage` completes "tail-K ...". */
enum tail_result tail_read(int folder, uint32_t file_number, struct tail *tail, bool *is_live,
                           struct error *damage);
void tail_free(struct tail *tail);

/* The index of the record after this one and its payload. It may be past the count. */
size_t tail_skip(const struct tail *tail, size_t index);
/* 0 if it has no event. */
uint64_t tail_last_stamp(const struct tail *tail);

#endif
