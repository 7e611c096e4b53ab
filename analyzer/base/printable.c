#include "base/printable.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

enum { ESCAPE_LENGTH = 4 };

/* Returns the length of the character at `bytes`, or 0 if it is invalid. */
static size_t decode(const unsigned char *bytes, uint32_t *code) {
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = bytes[0];
    if (*code < 0x80) {
        return 1;
    }
    const size_t length = (size_t)__builtin_clz(~(*code << 24));
    if (length < 2 || length >= COUNT_OF(lowest)) {
        return 0;
    }
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        *code = *code << 6 | (bytes[i] & 0x3fU);
    }
    const bool is_surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code >= lowest[length] && *code <= 0x10ffff && !is_surrogate ? length : 0;
}

static bool steers_terminal(uint32_t code) {
    const bool is_control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    const bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return is_control || reorders;
}

static char *escape(const char *text, bool for_terminal) {
    char *result = must_allocate(strlen(text) + 1, ESCAPE_LENGTH);
    char *end = result;
    for (const unsigned char *bytes = (const unsigned char *)text; *bytes != '\0';) {
        uint32_t code = 0;
        const size_t length = decode(bytes, &code);
        if (length == 0 || (for_terminal && steers_terminal(code))) {
            end += snprintf(end, ESCAPE_LENGTH + 1, "\\x%02x", *bytes++);
        } else {
            end = mempcpy(end, bytes, length);
            bytes += length;
        }
    }
    return result;
}

char *printable(const char *text) { return escape(text, true); }

char *valid_utf8(const char *text) { return escape(text, false); }
