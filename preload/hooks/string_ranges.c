/* The str* functions. The real one goes first wherever it can, so that a bad pointer faults there.
 */
#include "hooks/ranges.h"

#include <ctype.h>
#include <wchar.h>

RANGE_HOOK(size_t, strlen, (const char *string)) {
    const size_t length = real_strlen(string);
    reads("strlen", string, length + 1);
    return length;
}

RANGE_HOOK(size_t, strnlen, (const char *string, size_t limit)) {
    const size_t length = real_strnlen(string, limit);
    reads("strnlen", string, length < limit ? length + 1 : limit);
    return length;
}

RANGE_HOOK(size_t, wcslen, (const wchar_t *string)) {
    const size_t length = real_wcslen(string);
    reads("wcslen", string, (length + 1) * sizeof *string);
    return length;
}

size_t string_size(const char *string) { return real_strlen(string) + 1; }

size_t string_size_within(const char *string, size_t limit) {
    const size_t length = real_strnlen(string, limit);
    return length < limit ? length + 1 : limit;
}

#define COPY_HOOK(name)                                                                            \
    RANGE_HOOK(char *, name, (char *to, const char *from, size_t room)) {                          \
        char *result = real_##name(to, from, room);                                                \
        const size_t size = string_size(to);                                                       \
        gate_copies(#name, from, size, to, size);                                                  \
        return result;                                                                             \
    }

#define PADDED_COPY_HOOK(name)                                                                     \
    RANGE_HOOK(char *, name, (char *to, const char *from, size_t size, size_t room)) {             \
        char *result = real_##name(to, from, size, room);                                          \
        gate_copies(#name, from, string_size_within(from, size), to, size);                        \
        return result;                                                                             \
    }

COPY_HOOK(strcpy)
COPY_HOOK(stpcpy)
COPY_HOOK(__strcpy_chk)
COPY_HOOK(__stpcpy_chk)
PADDED_COPY_HOOK(strncpy)
PADDED_COPY_HOOK(stpncpy)
PADDED_COPY_HOOK(__strncpy_chk)
PADDED_COPY_HOOK(__stpncpy_chk)

static void note_appending(const char *function, const char *to, const char *from, size_t limit) {
    const size_t kept = real_strlen(to);
    const size_t added = real_strnlen(from, limit);
    gate_reads(function, to, kept, from, added < limit ? added + 1 : limit);
    writes(function, to + kept, added + 1);
}

#define APPEND_HOOK(name, limit)                                                                   \
    RANGE_HOOK(char *, name, (char *to, const char *from, size_t c, size_t d)) {                   \
        note_appending(#name, to, from, limit);                                                    \
        return real_##name(to, from, c, d);                                                        \
    }

APPEND_HOOK(strcat, SIZE_MAX)
APPEND_HOOK(__strcat_chk, SIZE_MAX)
APPEND_HOOK(strncat, c)
APPEND_HOOK(__strncat_chk, c)

#define DUPLICATE_HOOK(name, limit)                                                                \
    RANGE_HOOK(char *, name, (const char *from, size_t b)) {                                       \
        char *copy = real_##name(from, b);                                                         \
        gate_copies(#name, from, string_size_within(from, limit), copy,                            \
                    copy ? string_size(copy) : 0);                                                 \
        return copy;                                                                               \
    }

DUPLICATE_HOOK(strdup, SIZE_MAX)
DUPLICATE_HOOK(strndup, b)

/* Up to the first difference or the end. */
static inline size_t compared_size(const char *a, const char *b, size_t limit, bool folds_case) {
    size_t size = 0;
    while (size < limit && a[size] &&
           (a[size] == b[size] ||
            (folds_case && tolower((unsigned char)a[size]) == tolower((unsigned char)b[size])))) {
        size++;
    }
    return size < limit ? size + 1 : limit;
}

/* The translator then fetches their filter entries too, while the real function runs. */
static inline void expect_reads(const char *a, const char *b) {
    __builtin_prefetch(a);
    __builtin_prefetch(b);
}

#define COMPARE_HOOK(name, limit, folds_case)                                                      \
    RANGE_HOOK(int, name, (const char *a, const char *b, size_t c)) {                              \
        expect_reads(a, b);                                                                        \
        const int order = real_##name(a, b, c);                                                    \
        const size_t size =                                                                        \
            order == 0 ? string_size_within(a, limit) : compared_size(a, b, limit, folds_case);    \
        gate_reads(#name, a, size, b, size);                                                       \
        return order;                                                                              \
    }

COMPARE_HOOK(strcmp, SIZE_MAX, false)
COMPARE_HOOK(strncmp, c, false)
COMPARE_HOOK(strcasecmp, SIZE_MAX, true)
COMPARE_HOOK(strncasecmp, c, true)

RANGE_HOOK(int, strcoll, (const char *a, const char *b)) {
    expect_reads(a, b);
    const int order = real_strcoll(a, b);
    gate_reads("strcoll", a, string_size(a), b, string_size(b));
    return order;
}

RANGE_HOOK(size_t, strxfrm, (char *to, const char *from, size_t room)) {
    const size_t length = real_strxfrm(to, from, room);
    gate_copies("strxfrm", from, string_size(from), to, length < room ? length + 1 : room);
    return length;
}

#define FIND_HOOK(name, stops_early)                                                               \
    RANGE_HOOK(char *, name, (const char *string, int wanted)) {                                   \
        char *found = real_##name(string, wanted);                                                 \
        reads(#name, string,                                                                       \
              found && (stops_early) ? (size_t)(found - string) + 1 : string_size(string));        \
        return found;                                                                              \
    }

FIND_HOOK(strchr, true)
FIND_HOOK(strchrnul, true)
FIND_HOOK(strrchr, false)

#define SEARCH_HOOK(name, match_size)                                                              \
    RANGE_HOOK(char *, name, (const char *string, const char *pattern)) {                          \
        char *found = real_##name(string, pattern);                                                \
        const size_t pattern_size = string_size(pattern);                                          \
        gate_reads(#name, string,                                                                  \
                   found ? (size_t)(found - string) + (match_size) : string_size(string), pattern, \
                   pattern_size);                                                                  \
        return found;                                                                              \
    }

SEARCH_HOOK(strstr, pattern_size - 1)
SEARCH_HOOK(strcasestr, pattern_size - 1)
SEARCH_HOOK(strpbrk, 1)

#define SPAN_HOOK(name)                                                                            \
    RANGE_HOOK(size_t, name, (const char *string, const char *set)) {                              \
        const size_t length = real_##name(string, set);                                            \
        gate_reads(#name, string, length + 1, set, string_size(set));                              \
        return length;                                                                             \
    }

SPAN_HOOK(strspn)
SPAN_HOOK(strcspn)

/* A token is read to its end, where a delimiter, if there is one, is overwritten. */
static void note_token(const char *function, const char *string, size_t skipped,
                       const char *delimiters) {
    const size_t end = skipped + real_strcspn(string + skipped, delimiters);
    gate_reads(function, string, end + 1, delimiters, string_size(delimiters));
    writes(function, string + end, string[end] != '\0');
}

RANGE_HOOK(char *, strtok_r, (char *string, const char *delimiters, char **rest)) {
    const char *start = string ? string : *rest;
    note_token("strtok_r", start, real_strspn(start, delimiters), delimiters);
    writes("strtok_r", rest, sizeof *rest);
    return real_strtok_r(string, delimiters, rest);
}

RANGE_HOOK(char *, strtok, (char *string, const char *delimiters)) {
    if (string) {
        note_token("strtok", string, real_strspn(string, delimiters), delimiters);
        return real_strtok(string, delimiters);
    }
    char *token = real_strtok(string, delimiters);
    reads("strtok", token, token ? string_size(token) : 0);
    return token;
}

RANGE_HOOK(char *, strsep, (char **rest, const char *delimiters)) {
    if (*rest) {
        note_token("strsep", *rest, 0, delimiters);
        writes("strsep", rest, sizeof *rest);
    }
    return real_strsep(rest, delimiters);
}
