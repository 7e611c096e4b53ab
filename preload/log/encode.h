/* Turns the records of a tail into the columns of a frame. Pure: no system call, no allocation. */
#ifndef TRACEHOOK_LOG_ENCODE_H
#define TRACEHOOK_LOG_ENCODE_H

#include <stddef.h>
#include <tracehook/format.h>

#define ENCODER_SHAPE_BITS 12
#define ENCODER_MOST_SORTED (1U << 15)
#define ENCODER_LOOKAHEAD 16

/* The most bytes that one record adds to any one column. */
#define ENCODED_BYTES_PER_RECORD 32

struct shape {
    /* 0 if the place is free: no record is of kind 0. */
    uint64_t head;
    uint64_t extra;
    uint64_t address;
    uint64_t mask;
    /* Its number as a varint, of `length` bytes. */
    uint32_t code;
    uint32_t length;
};

struct encoder {
    /* Set by the caller, with room for ENCODED_BYTES_PER_RECORD bytes a record. */
    uint8_t *column[TH_COLUMN_COUNT];
    struct th_columns sizes;
    uint64_t keys[2][ENCODER_MOST_SORTED + ENCODER_LOOKAHEAD];
    struct shape shapes[1U << ENCODER_SHAPE_BITS];
};

/* `count` includes the records that payloads occupy. Line accesses may move past other records up
 * to the next event, so no context may be redefined in between. */
void encode_frame(struct encoder *encoder, const struct th_record *records, size_t count);

/* How many records this one occupies, with its payload. */
static inline size_t record_span(const struct th_record *record) {
    const size_t payload = th_has_payload(record->kind) ? record->size : 0;
    return 1 + (payload + sizeof *record - 1) / sizeof *record;
}

/* The first word of a record: kind, detail, size and context. */
static inline uint64_t record_head(const struct th_record *record) {
    uint64_t head;
    __builtin_memcpy(&head, record, sizeof head);
    return head;
}

#endif
