/* The state and results of the C library's re-entrant utilities, and wide strings. */
#include "hooks/simple_ranges.h"

#include <netinet/in.h>
#include <pwd.h>
#include <stdlib.h>
#include <wchar.h>

SYSTEM_HOOK(int, rand_r, true, 0, a, sizeof(unsigned))
SYSTEM_HOOK(long, nrand48, true, 0, a, sizeof(unsigned short[3]))
SYSTEM_HOOK(long, jrand48, true, 0, a, sizeof(unsigned short[3]))
SYSTEM_HOOK(int, drand48_r, result == 0, 0, a, sizeof(unsigned short[3]))
SYSTEM_HOOK(int, lrand48_r, result == 0, 0, a, sizeof(unsigned short[3]))
/* It moves its front and rear pointers. */
SYSTEM_HOOK(int, random_r, result == 0, 0, a, 2 * sizeof(int32_t *))

STRING_HOOK(inet_ntop, 0)
SYSTEM_HOOK(int, inet_pton, result == 1, b, c,
            (int)a == AF_INET ? sizeof(struct in_addr) : sizeof(struct in6_addr))
STRING_HOOK(asctime, 0)
STRING_HOOK(asctime_r, 0)
SYSTEM_HOOK(int, __xpg_strerror_r, result == 0, 0, b, string_size(as_pointer(b)))
SYSTEM_HOOK(int, pthread_getname_np, result == 0, 0, b, string_size(as_pointer(b)))
SYSTEM_HOOK(int, getpwuid_r, result == 0 && *(void **)as_pointer(e), 0, b, sizeof(struct passwd))
SYSTEM_HOOK(int, getpwnam_r, result == 0 && *(void **)as_pointer(e), a, b, sizeof(struct passwd))

static size_t wide_size(const wchar_t *string) {
    const volatile wchar_t *end = string;
    while (*end) {
        end++;
    }
    return (size_t)(end + 1 - string) * sizeof *string;
}

RANGE_HOOK(size_t, wcslen, (const wchar_t *string)) {
    const size_t length = real_wcslen(string);
    reads("wcslen", string, (length + 1) * sizeof *string);
    return length;
}

#define WIDE_COPY_HOOK(name)                                                                       \
    RANGE_HOOK(wchar_t *, name, (wchar_t * to, const wchar_t *from, size_t room)) {                \
        const size_t size = wide_size(from);                                                       \
        gate_copies(#name, from, size, to, size);                                                  \
        return real_##name(to, from, room);                                                        \
    }

WIDE_COPY_HOOK(wcscpy)
WIDE_COPY_HOOK(__wcscpy_chk)

/* The terminator is stored if there is room. */
SYSTEM_HOOK(size_t, mbstowcs, result != SIZE_MAX, 0, a, (result + (result < c)) * sizeof(wchar_t))
SYSTEM_HOOK(size_t, wcstombs, result != SIZE_MAX, 0, a, result)
