/* The lines and bytes that a TH_READ_STREAK or TH_WRITE_STREAK record stands for. */
#ifndef TRACEHOOK_STREAK_H
#define TRACEHOOK_STREAK_H

#include <stdbool.h>
#include <tracehook/format.h>

/* What each access adds to the record's value: the count stands twice in its lower half. */
#define TH_STREAK_STEP 0x10001U
#define TH_MAX_STREAK_BYTES 8192U
/* The most steps that a walk takes. */
#define TH_MAX_STREAK_LINES (2 * TH_MAX_STREAK_BYTES / TH_LINE_SIZE)

static inline uint32_t th_streak_count(const struct th_record *record) {
    return (uint16_t)record->value;
}

static inline int32_t th_streak_stride(const struct th_record *record) {
    return (int32_t)(record->value >> 32);
}

static inline uint64_t th_streak_distance(int32_t stride) {
    return (uint64_t)(stride < 0 ? -(int64_t)stride : stride);
}

/* The highest count for a stride, which is not 0. */
static inline uint32_t th_streak_limit(int32_t stride) {
    const uint64_t distance = th_streak_distance(stride);
    return TH_MAX_STREAK_BYTES / (distance < TH_LINE_SIZE ? (uint32_t)distance : TH_LINE_SIZE);
}

static inline bool th_streak_is_sound(const struct th_record *record) {
    const int32_t stride = th_streak_stride(record);
    const uint32_t count = th_streak_count(record);
    return stride != 0 && count - 1 < th_streak_limit(stride) && record->size - 1U < TH_LINE_SIZE;
}

/* Goes up through `left` pieces of memory, `distance` apart. The first is now [at, end). */
struct th_streak_walk {
    uint64_t at;
    uint64_t end;
    uint64_t size;
    uint64_t distance;
    uint32_t left;
    /* What the last step found. */
    uint64_t line;
    uint64_t mask;
};

/* The record must be sound. */
static inline struct th_streak_walk th_streak_walk(const struct th_record *record) {
    const int32_t stride = th_streak_stride(record);
    const uint64_t distance = th_streak_distance(stride);
    const uint64_t extent = distance * (th_streak_count(record) - 1);
    const uint64_t lowest = record->address - (stride < 0 ? extent : 0);
    const bool is_dense = distance <= record->size;
    const uint64_t size = record->size + (is_dense ? extent : 0);
    const uint32_t pieces = is_dense ? 1 : th_streak_count(record);
    return (struct th_streak_walk){.at = lowest,
                                   .end = lowest + size,
                                   .size = size,
                                   .distance = distance,
                                   .left = lowest < TH_ADDRESS_LIMIT ? pieces : 0};
}

/* Finds the next line. False at the end, or at the end of the address space. */
static inline bool th_streak_step(struct th_streak_walk *walk) {
    if (walk->left == 0 || walk->at >= TH_ADDRESS_LIMIT) {
        return false;
    }
    const uint64_t line = walk->at - walk->at % TH_LINE_SIZE;
    const uint64_t next_line = line + TH_LINE_SIZE;
    uint64_t mask = 0;
    while (walk->left > 0 && walk->at < next_line) {
        const uint64_t from = UINT64_MAX << (walk->at - line);
        if (walk->end > next_line) {
            mask |= from;
            walk->at = next_line;
        } else {
            mask |= from & UINT64_MAX >> (next_line - walk->end);
            walk->end += walk->distance;
            walk->at = walk->end - walk->size;
            walk->left--;
        }
    }
    walk->line = line;
    walk->mask = mask;
    return true;
}

#endif
