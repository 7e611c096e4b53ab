/* The mem* functions and sorting. Where the extent is known beforehand the real function is a tail
 * call, so a fault in it shows the program's own stack. */
#include "hooks/ranges.h"

#include <wchar.h>

#define COPY_HOOK(name, unit)                                                                      \
    RANGE_HOOK(void *, name, (void *to, const void *from, size_t count, size_t room)) {            \
        gate_copies(#name, from, count *(unit), to, count *(unit));                                \
        return real_##name(to, from, count, room);                                                 \
    }

#define FILL_HOOK(name, unit)                                                                      \
    RANGE_HOOK(void *, name, (void *to, int value, size_t count, size_t room)) {                   \
        writes(#name, to, count *(unit));                                                          \
        return real_##name(to, value, count, room);                                                \
    }

#define ZERO_HOOK(name)                                                                            \
    RANGE_HOOK(void, name, (void *to, size_t size, size_t room)) {                                 \
        writes(#name, to, size);                                                                   \
        real_##name(to, size, room);                                                               \
    }

/* The standard lets a comparison read all of both objects. */
#define COMPARE_HOOK(name, unit)                                                                   \
    RANGE_HOOK(int, name, (const void *a, const void *b, size_t count)) {                          \
        gate_reads(#name, a, count *(unit), b, count *(unit));                                     \
        return real_##name(a, b, count);                                                           \
    }

COPY_HOOK(memcpy, 1)
COPY_HOOK(memmove, 1)
COPY_HOOK(mempcpy, 1)
COPY_HOOK(__memcpy_chk, 1)
COPY_HOOK(__memmove_chk, 1)
COPY_HOOK(__mempcpy_chk, 1)
COPY_HOOK(wmemcpy, sizeof(wchar_t))
COPY_HOOK(wmemmove, sizeof(wchar_t))
COPY_HOOK(__wmemcpy_chk, sizeof(wchar_t))
COPY_HOOK(__wmemmove_chk, sizeof(wchar_t))
FILL_HOOK(memset, 1)
FILL_HOOK(__memset_chk, 1)
FILL_HOOK(wmemset, sizeof(wchar_t))
FILL_HOOK(__wmemset_chk, sizeof(wchar_t))
ZERO_HOOK(bzero)
ZERO_HOOK(explicit_bzero)
ZERO_HOOK(__explicit_bzero_chk)
COMPARE_HOOK(memcmp, 1)
COMPARE_HOOK(__memcmpeq, 1)
COMPARE_HOOK(wmemcmp, sizeof(wchar_t))

HOOK_SYMBOL(HOOK_OLD_LIBC, "memcpy", void *, old_memcpy,
            (void *to, const void *from, size_t size)) {
    gate_copies("memcpy", from, size, to, size);
    return real_old_memcpy(to, from, size);
}

RANGE_HOOK(void, bcopy, (const void *from, void *to, size_t size)) {
    gate_copies("bcopy", from, size, to, size);
    real_bcopy(from, to, size);
}

RANGE_HOOK(char *, memccpy, (char *to, const void *from, int last, size_t size)) {
    char *end = real_memccpy(to, from, last, size);
    const size_t copied = end ? (size_t)(end - to) : size;
    gate_copies("memccpy", from, copied, to, copied);
    return end;
}

RANGE_HOOK(char *, memchr, (const char *start, int wanted, size_t size)) {
    char *found = real_memchr(start, wanted, size);
    reads("memchr", start, found ? (size_t)(found - start) + 1 : size);
    return found;
}

RANGE_HOOK(char *, rawmemchr, (const char *start, int wanted)) {
    char *found = real_rawmemchr(start, wanted);
    reads("rawmemchr", start, (size_t)(found - start) + 1);
    return found;
}

RANGE_HOOK(char *, memrchr, (const char *start, int wanted, size_t size)) {
    char *found = real_memrchr(start, wanted, size);
    reads("memrchr", found ? found : start, found ? size - (size_t)(found - start) : size);
    return found;
}

RANGE_HOOK(char *, memmem, (const char *start, size_t size, const void *needle, size_t length)) {
    char *found = real_memmem(start, size, needle, length);
    gate_reads("memmem", start, found ? (size_t)(found - start) + length : size, needle, length);
    return found;
}

/* The comparison's backtrace must not show a frame of ours. */
#define SORT_HOOK(name)                                                                            \
    RANGE_HOOK(void, name, (void *base, size_t count, size_t size, void *compare, void *data)) {   \
        writes(#name, base, count > 1 ? count * size : 0);                                         \
        real_##name(base, count, size, compare, data);                                             \
    }

SORT_HOOK(qsort)
SORT_HOOK(qsort_r)
