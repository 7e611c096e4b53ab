/* A piece of a line. It is not terminated, and SPAN_SLACK bytes from its start can be read. */
#ifndef TRACEHOOK_INPUT_TEXT_SPAN_H
#define TRACEHOOK_INPUT_TEXT_SPAN_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { SPAN_SLACK = 16, SPAN_QUOTED_MAX = 60 };

struct span {
    const char *text;
    size_t length;
};

/* The arguments for "%.*s", cut to a length that suits a message. */
#define SPAN_QUOTED(span)                                                                          \
    (int)((span).length < SPAN_QUOTED_MAX ? (span).length : SPAN_QUOTED_MAX), (span).text

static inline bool is_blank(char character) {
    return character == ' ' || character == '\t' || character == '\f' || character == '\v';
}

static inline struct span span_after(struct span span, size_t count) {
    return (struct span){span.text + count, span.length - count};
}

static inline struct span span_trim(struct span span) {
    while (span.length > 0 && is_blank(span.text[0])) {
        span = span_after(span, 1);
    }
    while (span.length > 0 && is_blank(span.text[span.length - 1])) {
        span.length--;
    }
    return span;
}

/* Takes from `rest` what precedes the separator, and the separator. False if there is none. */
static inline bool span_cut(struct span *rest, char separator, struct span *before) {
    const char *found = memchr(rest->text, separator, rest->length);
    if (found == NULL) {
        return false;
    }
    *before = (struct span){rest->text, (size_t)(found - rest->text)};
    *rest = span_after(*rest, before->length + 1);
    return true;
}

/* Takes the next word from `rest`. It is empty at the end. */
static inline struct span span_next_word(struct span *rest) {
    *rest = span_trim(*rest);
    struct span word = {rest->text, 0};
    while (word.length < rest->length && !is_blank(word.text[word.length])) {
        word.length++;
    }
    *rest = span_after(*rest, word.length);
    return word;
}

/* Whether it is `keyword`, which is in lower case, in any case. */
static inline bool span_is(struct span span, const char *keyword) {
    for (size_t i = 0; i < span.length; i++) {
        const char letter = span.text[i];
        if ((letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter) != keyword[i]) {
            return false;
        }
    }
    return keyword[span.length] == '\0';
}

/* Decimal digits, of a number that fits. */
static inline bool span_to_number(struct span span, uint64_t *number) {
    enum { BASE = 10 };
    uint64_t value = 0;
    for (size_t i = 0; i < span.length; i++) {
        const unsigned digit = (unsigned)(span.text[i] - '0');
        if (digit >= BASE || __builtin_mul_overflow(value, BASE, &value) ||
            __builtin_add_overflow(value, digit, &value)) {
            return false;
        }
    }
    *number = value;
    return span.length > 0;
}

#endif
