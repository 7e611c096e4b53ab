#ifndef TRACEHOOK_HOOKS_ALLOCATOR_H
#define TRACEHOOK_HOOKS_ALLOCATOR_H

#include <stdbool.h>
#include <stdint.h>

/* Tells the allocator's hooks how to find a block's usable size: from the C library's own header,
 * or by this malloc_usable_size(), which may be 0. */
void allocator_start(bool is_libc, uint64_t usable_size_function);

/* 0 if the allocator does not say. For native code: translated hooks must mute the thread. */
uint64_t allocator_usable_size(const void *block);

#endif
