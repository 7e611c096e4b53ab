/* The printf family: its format, the strings that it prints, and the buffer that it fills. */
#include "hooks/ranges.h"

#include <stdarg.h>
#include <stdio.h>

/* A width or a precision; negative if there is none. */
static int take_number(const char **cursor, va_list *arguments) {
    if (**cursor == '*') {
        ++*cursor;
        return va_arg(*arguments, int);
    }
    int number = 0;
    for (; is_one_of(**cursor, "0123456789"); ++*cursor) {
        number = number < INT32_MAX / 10 ? number * 10 + (**cursor - '0') : INT32_MAX;
    }
    return number;
}

/* Handles the conversion after a percent sign. Returns its last letter, or NULL if it is one after
 * which the arguments cannot be followed: a numbered one, or one that the program has added. */
// NOLINTBEGIN(bugprone-branch-clone): the branches take arguments of different types
static const char *note_conversion(const char *function, const char *cursor, va_list *arguments) {
    while (is_one_of(*cursor, "-+ #0'I")) {
        cursor++;
    }
    take_number(&cursor, arguments);
    int precision = -1;
    if (*cursor == '.') {
        cursor++;
        precision = take_number(&cursor, arguments);
    }
    const char *modifiers = cursor;
    while (is_one_of(*cursor, "hlLqjzZt")) {
        cursor++;
    }
    if (*cursor == 's' && cursor == modifiers) {
        const char *string = va_arg(*arguments, const char *);
        reads(function, string,
              string ? string_size_within(string, (size_t)(precision < 0 ? -1 : precision)) : 0);
    } else if (is_one_of(*cursor, "diouxXbBcCsSpn")) {
        (void)va_arg(*arguments, uint64_t);
    } else if (!is_one_of(*cursor, "eEfFgGaA")) {
        return is_one_of(*cursor, "%m") ? cursor : NULL;
    } else if (is_one_of(*modifiers, "Lq") || cursor - modifiers > 1) {
        (void)va_arg(*arguments, long double);
    } else {
        (void)va_arg(*arguments, double);
    }
    return cursor;
}
// NOLINTEND(bugprone-branch-clone)

static void note_format(const char *function, const char *format, va_list original) {
    if (!format) {
        return;
    }
    va_list arguments;
    va_copy(arguments, original);
    reads(function, format, string_size(format));
    for (const char *cursor = format; cursor && *cursor; cursor = cursor ? cursor + 1 : NULL) {
        if (*cursor == '%') {
            cursor = note_conversion(function, cursor + 1, &arguments);
        }
    }
    va_end(arguments);
}

/* In place of a room: the function only stores a pointer to its text there. */
#define A_POINTER (SIZE_MAX - 1)

static int filled(const char *function, const void *buffer, size_t room, int length) {
    if (length >= 0) {
        const size_t size = room == A_POINTER       ? sizeof(char *)
                            : (size_t)length < room ? (size_t)length + 1
                                                    : room;
        writes(function, buffer, size);
    }
    return length;
}

#define LIST(...) __VA_ARGS__

/* Defines a function and its twin that takes a va_list. `parameters` come before the format, and
 * `arguments` names them. */
#define PRINT_HOOKS(name, twin, parameters, arguments, buffer, room)                               \
    RANGE_HOOK(int, twin, (LIST parameters const char *format, va_list list)) {                    \
        note_format(#twin, format, list);                                                          \
        return filled(#twin, buffer, room, real_##twin(LIST arguments format, list));              \
    }                                                                                              \
    RANGE_HOOK(int, name, (LIST parameters const char *format, ...)) {                             \
        va_list list;                                                                              \
        va_start(list, format);                                                                    \
        note_format(#name, format, list);                                                          \
        const int length = real_##twin(LIST arguments format, list);                               \
        va_end(list);                                                                              \
        return filled(#name, buffer, room, length);                                                \
    }

// clang-format off
PRINT_HOOKS(printf, vprintf, (), (), NULL, 0)
PRINT_HOOKS(fprintf, vfprintf, (FILE *stream,), (stream,), NULL, 0)
PRINT_HOOKS(dprintf, vdprintf, (int file,), (file,), NULL, 0)
PRINT_HOOKS(asprintf, vasprintf, (char **result,), (result,), result, A_POINTER)
PRINT_HOOKS(sprintf, vsprintf, (char *to,), (to,), to, SIZE_MAX)
PRINT_HOOKS(snprintf, vsnprintf, (char *to, size_t room,), (to, room,), to, room)
PRINT_HOOKS(__printf_chk, __vprintf_chk, (int flag,), (flag,), NULL, 0)
PRINT_HOOKS(__fprintf_chk, __vfprintf_chk, (FILE *stream, int flag,), (stream, flag,), NULL, 0)
PRINT_HOOKS(__dprintf_chk, __vdprintf_chk, (int file, int flag,), (file, flag,), NULL, 0)
PRINT_HOOKS(__asprintf_chk, __vasprintf_chk, (char **result, int flag,), (result, flag,),
            result, A_POINTER)
PRINT_HOOKS(__sprintf_chk, __vsprintf_chk, (char *to, int flag, size_t size,), (to, flag, size,),
            to, SIZE_MAX)
PRINT_HOOKS(__snprintf_chk, __vsnprintf_chk, (char *to, size_t room, int flag, size_t size,),
            (to, room, flag, size,), to, room)
// clang-format on
