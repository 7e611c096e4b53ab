/* Builds a recorded trace in a temporary folder, with the recorder's own encoder. */
#ifndef TRACEHOOK_TESTS_BUILDER_H
#define TRACEHOOK_TESTS_BUILDER_H

#include <stdint.h>

#include "base/memory.h"
#include "tracehook/format.h"

struct built_thread {
    /* Not yet in a frame. */
    ARRAY(struct th_record) records;
    uint32_t sequence;
};

struct builder {
    char *folder;
    uint64_t run;
    uint64_t stamp;
    uint32_t windows;
    ARRAY(struct built_thread) threads;
};

void builder_init(struct builder *builder);
/* Removes the folder too. */
void builder_free(struct builder *builder);

/* The caller frees these. */
char *log_path(const struct builder *builder, uint32_t thread);
char *tail_path(const struct builder *builder, uint32_t thread);
char *segment_path(const struct builder *builder);
void append_to_file(const char *path, const void *bytes, size_t size);

/* An event without a stamp gets the next one. `payload` has `record.size` bytes, or is NULL. */
void put_record(struct builder *builder, uint32_t thread, struct th_record record,
                const void *payload);
/* Turns the thread's records into a frame. */
void flush_frame(struct builder *builder, uint32_t thread);
/* Turns all records into a window of a sampled trace. Those of thread 0 make its head. */
void flush_window(struct builder *builder);
/* Appends any content as a frame, with the right checksums. */
void seal_frame(struct builder *builder, uint32_t thread, const void *content, size_t size);
/* Writes the thread's records as its tail, and keeps them. */
void write_tail(struct builder *builder, uint32_t thread, enum th_gap gap);

#endif
