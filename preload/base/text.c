#include "base/text.h"

#include <string.h>

struct text text_in(char *buffer, size_t capacity) {
    buffer[0] = '\0';
    return (struct text){.start = buffer, .capacity = capacity};
}

void text_add(struct text *text, const char *piece) {
    for (; *piece && text->length + 1 < text->capacity; piece++) {
        text->start[text->length++] = *piece;
    }
    text->start[text->length] = '\0';
}

void text_add_number(struct text *text, uint64_t number, unsigned base) {
    char digits[24];
    char *first = digits + sizeof digits - 1;
    *first = '\0';
    do {
        *--first = "0123456789abcdef"[number % base];
        number /= base;
    } while (number);
    text_add(text, first);
}

void text_add_error(struct text *text, long error) {
    /* A plain table look-up: no locale, no allocation. */
    const char *description = strerrordesc_np((int)error);
    text_add(text, description ? description : "unknown error");
}

size_t text_length(const char *string) {
    size_t length = 0;
    while (string[length]) {
        length++;
    }
    return length;
}

const char *text_after(const char *string, const char *prefix) {
    for (; *prefix; prefix++, string++) {
        if (*prefix != *string) {
            return NULL;
        }
    }
    return string;
}

bool text_equals(const char *a, const char *b) {
    const char *rest = text_after(a, b);
    return rest && !*rest;
}

bool text_contains(const char *string, const char *piece) {
    for (; *string; string++) {
        if (text_after(string, piece)) {
            return true;
        }
    }
    return false;
}

const char *text_base_name(const char *path) {
    const char *name = path;
    for (; *path; path++) {
        if (*path == '/') {
            name = path + 1;
        }
    }
    return name;
}

static unsigned digit_value(char digit) {
    if (digit >= '0' && digit <= '9') {
        return (unsigned)(digit - '0');
    }
    return digit >= 'a' && digit <= 'f' ? (unsigned)(digit - 'a') + 10 : UINT32_MAX;
}

uint64_t text_parse_number(const char **cursor, unsigned base) {
    uint64_t number = 0;
    for (; digit_value(**cursor) < base; ++*cursor) {
        if (__builtin_mul_overflow(number, base, &number) ||
            __builtin_add_overflow(number, digit_value(**cursor), &number)) {
            number = UINT64_MAX;
        }
    }
    return number;
}
