/* The trace's folder and the files in it. No descriptor stays open, unless the program is about
 * to lose its way to the folder. A call that fails has already stopped the recording. */
#ifndef TRACEHOOK_LOG_FOLDER_H
#define TRACEHOOK_LOG_FOLDER_H

#include <stdbool.h>
#include <stddef.h>
#include <tracehook/format.h>

/* Starts this process's trace. Also called in the child of a fork, which falls back on its
 * parent's pinned folder if it can no longer write to the usual place. */
bool folder_create(void);
uint64_t folder_run(void);

/* Writes at `offset` of the thread's log; offset 0 creates it. */
bool folder_write_log(uint32_t thread, uint64_t offset, const void *data, size_t size);

struct segment_update {
    const struct th_segment *header;
    bool is_new;
    /* Goes at the end, and is counted in the header. */
    const void *data;
    size_t size;
    /* The segments that make room for it. */
    uint32_t first_removed;
    uint32_t removed_count;
};

bool folder_update_segment(const struct segment_update *update);

/* Creates tail `number` with `size` bytes on disk, and maps `span` bytes of it. The mapping holds
 * the file's lock, and children do not inherit it. */
void *folder_map_tail(uint32_t number, size_t size, size_t span);
bool folder_grow_tail(uint32_t number, size_t old_size, size_t size);
void folder_remove_tails(uint32_t count);

/* Before the program changes its root or its user: keeps a high descriptor to the folder. Needs
 * recorder_lock. */
void folder_pin(void);
/* That descriptor, or -1. */
int folder_pinned(void);
/* Before the program becomes `user`: hands the trace over, so that it can still be written. */
void folder_give_to(uint32_t user);

#endif
