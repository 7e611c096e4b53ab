#include "base/memory.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/status.h"

enum { SMALLEST_CAPACITY = 4 };

void *must_have(void *allocation) {
    if (allocation == NULL) {
        (void)fputs("tracehook: out of memory\n", stderr);
        _exit(STATUS_UNUSABLE);
    }
    return allocation;
}

void *must_allocate(size_t count, size_t size) {
    return must_have(calloc(count > 0 ? count : 1, size));
}

void *must_resize(void *block, size_t count, size_t size) {
    return must_have(reallocarray(block, count > 0 ? count : 1, size));
}

char *must_copy(const char *text) { return must_have(strdup(text)); }

char *must_format_list(const char *format, va_list arguments) {
    char *text = NULL;
    return must_have(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *must_format(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = must_format_list(format, arguments);
    va_end(arguments);
    return text;
}

void *array_grow(void *items, size_t *capacity, size_t wanted, size_t size) {
    const size_t doubled = *capacity > 0 ? *capacity * 2 : SMALLEST_CAPACITY;
    *capacity = wanted > doubled ? wanted : doubled;
    return must_resize(items, *capacity, size);
}

void *array_extend(void *items, size_t *count, size_t *capacity, size_t wanted, size_t size) {
    char *bytes = wanted > *capacity ? array_grow(items, capacity, wanted, size) : items;
    memset(bytes + *count * size, 0, (wanted - *count) * size);
    *count = wanted;
    return bytes;
}
