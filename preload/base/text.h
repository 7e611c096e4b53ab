/* Strings without the C library, which may be uninitialised or interrupted when we need them. */
#ifndef TRACEHOOK_BASE_TEXT_H
#define TRACEHOOK_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Builds a terminated string in the caller's buffer, and drops what does not fit. */
struct text {
    char *start;
    size_t capacity;
    size_t length;
};

struct text text_in(char *buffer, size_t capacity);
void text_add(struct text *text, const char *piece);
void text_add_number(struct text *text, uint64_t number, unsigned base);
/* Adds the English description of a positive errno value. */
void text_add_error(struct text *text, long error);

size_t text_length(const char *string);
bool text_equals(const char *a, const char *b);
/* What follows `prefix` in `string`, or NULL if it does not start so. */
const char *text_after(const char *string, const char *prefix);
bool text_contains(const char *string, const char *piece);
const char *text_base_name(const char *path);
/* Reads digits, lower case if any, and advances `*cursor` past them. Saturates. */
uint64_t text_parse_number(const char **cursor, unsigned base);

#endif
