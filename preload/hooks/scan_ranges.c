/* Text that is turned into values: the strto* and ato* functions and the scanf family. */
#include "hooks/ranges.h"

#include <stdarg.h>
#include <stdio.h>

#define NUMBER_HOOK(type, name)                                                                    \
    RANGE_HOOK(type, name, (const char *string, char **end, int base)) {                           \
        char *stop = NULL;                                                                         \
        const type number = real_##name(string, &stop, base);                                      \
        gate_copies(#name, string, stop ? (size_t)(stop - string) + 1 : 0, end,                    \
                    end ? sizeof *end : 0);                                                        \
        if (end && stop) {                                                                         \
            *end = stop;                                                                           \
        }                                                                                          \
        return number;                                                                             \
    }

/* The long long and intmax_t forms are other names for the first four. */
NUMBER_HOOK(long, strtol)
NUMBER_HOOK(unsigned long, strtoul)
NUMBER_HOOK(long, __isoc23_strtol)
NUMBER_HOOK(unsigned long, __isoc23_strtoul)
NUMBER_HOOK(float, strtof)
NUMBER_HOOK(double, strtod)
NUMBER_HOOK(long double, strtold)

/* The standard defines each as its strto* twin, which also tells where the number ends. */
#define DECIMAL_HOOK(type, name, twin)                                                             \
    RANGE_HOOK(type, name, (const char *string)) {                                                 \
        char *stop = NULL;                                                                         \
        const type number = (type)real_##twin(string, &stop, 10);                                  \
        reads(#name, string, (size_t)(stop - string) + 1);                                         \
        return number;                                                                             \
    }

DECIMAL_HOOK(int, atoi, strtol)
DECIMAL_HOOK(long, atol, strtol)
DECIMAL_HOOK(long, atoll, strtol)
DECIMAL_HOOK(double, atof, strtod)

struct conversion {
    bool assigns;
    /* The length modifier's first letter, if any, and whether it is doubled. */
    char length;
    bool is_doubled;
    char letter;
};

/* Reads what follows a percent sign. Returns the address of its last character. */
static const char *parse_conversion(const char *cursor, struct conversion *conversion) {
    *conversion = (struct conversion){.assigns = true};
    for (; is_one_of(*cursor, "*'I"); cursor++) {
        conversion->assigns &= *cursor != '*';
    }
    while (is_one_of(*cursor, "0123456789")) {
        cursor++;
    }
    if (is_one_of(*cursor, "hlLqjzt")) {
        conversion->length = *cursor++;
        conversion->is_doubled = *cursor == conversion->length;
        cursor += conversion->is_doubled;
    }
    conversion->letter = *cursor;
    if (*cursor == '[') {
        cursor += cursor[1] == '^' ? 2 : 1;
        cursor += *cursor == ']';
        while (*cursor && *cursor != ']') {
            cursor++;
        }
    }
    return cursor;
}

/* 0 for a conversion that cannot be followed: a numbered, allocating or wide one. */
static size_t assigned_size(const struct conversion *conversion, const void *target) {
    const char length = conversion->length;
    if (is_one_of(conversion->letter, "diouxXbn")) {
        const size_t narrow = conversion->is_doubled ? sizeof(char) : sizeof(short);
        return length == 'h' ? narrow : length ? sizeof(long) : sizeof(int);
    }
    /* The older functions take %a for the flag that allocates. */
    if (is_one_of(conversion->letter, "eEfFgGA")) {
        enum { EXTENDED_BYTES = 10 };
        const bool is_extended = conversion->is_doubled || is_one_of(length, "Lq");
        return is_extended ? EXTENDED_BYTES : length ? sizeof(double) : sizeof(float);
    }
    if (conversion->letter == 'p') {
        return sizeof(void *);
    }
    /* At the end of the input, %9c may fill fewer than nine. */
    return length                                ? 0
           : conversion->letter == 'c'           ? 1
           : is_one_of(conversion->letter, "s[") ? string_size(target)
                                                 : 0;
}

/* Logs the first `assigned` conversions, with any %n among them. */
static void note_scan(const char *function, const char *format, va_list targets, int assigned) {
    reads(function, format, string_size(format));
    for (const char *cursor = format; *cursor && assigned > 0; cursor += *cursor != '\0') {
        struct conversion conversion;
        if (*cursor != '%') {
            continue;
        }
        cursor = parse_conversion(cursor + 1, &conversion);
        if (conversion.assigns && conversion.letter != '%') {
            const void *target = va_arg(targets, const void *);
            const size_t size = assigned_size(&conversion, target);
            writes(function, target, size);
            assigned = size ? assigned - (conversion.letter != 'n') : 0;
        }
    }
}

typedef int scanner(const void *source, const char *format, va_list targets);

static int scan(const char *function, scanner *real, const void *source, bool is_string,
                const char *format, va_list targets) {
    va_list copy;
    va_copy(copy, targets);
    const int assigned = real(source, format, targets);
    if (format) {
        reads(function, source, is_string ? string_size(source) : 0);
        note_scan(function, format, copy, assigned);
    }
    va_end(copy);
    return assigned;
}

#define SCAN_HOOKS(prefix, name, is_string)                                                        \
    HOOK_SYMBOL(HOOK_ACCESS, #prefix "v" #name, int, prefix##v##name,                              \
                (const void *source, const char *format, va_list targets)) {                       \
        return scan("v" #name, real_##prefix##v##name, source, is_string, format, targets);        \
    }                                                                                              \
    HOOK_SYMBOL(HOOK_ACCESS, #prefix #name, int, prefix##name,                                     \
                (const void *source, const char *format, ...)) {                                   \
        va_list targets;                                                                           \
        va_start(targets, format);                                                                 \
        const int assigned =                                                                       \
            scan(#name, real_##prefix##v##name, source, is_string, format, targets);               \
        va_end(targets);                                                                           \
        return assigned;                                                                           \
    }

SCAN_HOOKS(, sscanf, true)
SCAN_HOOKS(, fscanf, false)
SCAN_HOOKS(__isoc99_, sscanf, true)
SCAN_HOOKS(__isoc99_, fscanf, false)
SCAN_HOOKS(__isoc23_, sscanf, true)
SCAN_HOOKS(__isoc23_, fscanf, false)
