/* For the hooks that log what the C library does to the program's memory. Its vector loops read
 * past the ends, so each hook works out the bytes that the function's contract touches.
 *
 * A fortified twin takes the same arguments and then the size of the destination. So one
 * definition serves both, with a spare argument that passes through. */
#ifndef TRACEHOOK_HOOKS_RANGES_H
#define TRACEHOOK_HOOKS_RANGES_H

#include "hooks/hook.h"

#define RANGE_HOOK(type, name, parameters) HOOK(HOOK_ACCESS, type, name, parameters)

static inline void reads(const char *function, const void *start, size_t size) {
    gate_reads(function, start, size, NULL, 0);
}

static inline void writes(const char *function, const void *start, size_t size) {
    gate_copies(function, NULL, 0, start, size);
}

static inline bool is_one_of(char letter, const char *set) {
    while (*set && *set != letter) {
        set++;
    }
    return *set;
}

/* With the terminator. These use the C library's own functions, whatever the program defines. */
size_t string_size(const char *string);
size_t string_size_within(const char *string, size_t limit);

#endif
