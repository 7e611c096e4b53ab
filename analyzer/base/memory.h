/* Allocation that cannot fail: without memory the analyzer says so and exits with status 2. */
#ifndef TRACEHOOK_BASE_MEMORY_H
#define TRACEHOOK_BASE_MEMORY_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
/* For a function that only prefetches. GCC sees no effect in a call to one, and drops it. */
#define FETCHER static inline __attribute__((always_inline))
#define PRINTF_LIKE(format_index, first) __attribute__((format(printf, format_index, first)))

/* Returns `allocation` unless it is NULL. */
__attribute__((returns_nonnull)) void *must_have(void *allocation);
/* Zeroed. */
__attribute__((returns_nonnull)) void *must_allocate(size_t count, size_t size);
__attribute__((returns_nonnull)) void *must_resize(void *block, size_t count, size_t size);
__attribute__((returns_nonnull)) char *must_copy(const char *text);
__attribute__((returns_nonnull)) PRINTF_LIKE(1, 2) char *must_format(const char *format, ...);
__attribute__((returns_nonnull))
PRINTF_LIKE(1, 0) char *must_format_list(const char *format, va_list arguments);

/* A growing array. All zeros is the empty one, and free(array.items) releases it. The macros
 * evaluate `array` more than once. */
#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

#define ARRAY_RESERVE(array, wanted)                                                               \
    ((void)((wanted) > (array).capacity &&                                                         \
            ((array).items = array_grow((array).items, &(array).capacity, (wanted),                \
                                        sizeof(__typeof__(*(array).items))))))

#define ARRAY_PUSH(array, ...)                                                                     \
    (ARRAY_RESERVE(array, (array).count + 1), (array).items[(array).count] = (__VA_ARGS__),        \
     (void)(array).count++)

/* Makes `index` valid. New elements are zero. */
#define ARRAY_REACH(array, index)                                                                  \
    ((void)((index) >= (array).count &&                                                            \
            ((array).items =                                                                       \
                 array_extend((array).items, &(array).count, &(array).capacity,                    \
                              (size_t)(index) + 1, sizeof(__typeof__(*(array).items))))))

__attribute__((returns_nonnull)) void *array_grow(void *items, size_t *capacity, size_t wanted,
                                                  size_t size);
__attribute__((returns_nonnull)) void *array_extend(void *items, size_t *count, size_t *capacity,
                                                    size_t wanted, size_t size);

#endif
