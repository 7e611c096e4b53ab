/* Hooks for functions that read one string and fill one buffer. Both are logged after a call that
 * succeeded, since only then are the pointers known to be good. */
#ifndef TRACEHOOK_HOOKS_SIMPLE_RANGES_H
#define TRACEHOOK_HOOKS_SIMPLE_RANGES_H

#include "base/sys.h"
#include "hooks/ranges.h"

/* An optional argument may be NULL. */
static inline void touched(const char *function, uint64_t text, uint64_t output, size_t size) {
    gate_copies(function, as_pointer(text), text ? string_size(as_pointer(text)) : 0,
                as_pointer(output), output ? size : 0);
}

/* The function reads the string `text` and writes `size` bytes at `output`, if `succeeded`. These
 * are expressions over the arguments a to f and `result`. */
#define SYSTEM_HOOK(type, name, succeeded, text, output, size)                                     \
    RANGE_HOOK(type, name,                                                                         \
               (uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t e, uint64_t f)) {         \
        const type result = real_##name(a, b, c, d, e, f);                                         \
        if (succeeded) {                                                                           \
            touched(#name, text, output, size);                                                    \
        }                                                                                          \
        return result;                                                                             \
    }

#define PATH_HOOK(name, path) SYSTEM_HOOK(int, name, result >= 0, path, 0, 0)
#define FILLING_HOOK(name, path, output, type)                                                     \
    SYSTEM_HOOK(int, name, result >= 0, path, output, sizeof(type))
/* For those that return the structure or string that they have filled, or NULL. */
#define RESULT_HOOK(name, path, size) SYSTEM_HOOK(uint64_t, name, result, path, result, size)
#define STRING_HOOK(name, path) RESULT_HOOK(name, path, string_size(as_pointer(result)))

#endif
