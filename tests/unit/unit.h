/* cmocka, with what must come before it, and seeded random numbers. */
#ifndef TRACEHOOK_TESTS_UNIT_H
#define TRACEHOOK_TESTS_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>
/* The analyzer has a function of that name. */
#undef fail

static inline uint64_t random_below(uint64_t *seed, uint64_t limit) {
    *seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (*seed >> 16) % limit;
}

static inline void assert_contains(const char *text, const char *part) {
    if (text == NULL || strstr(text, part) == NULL) {
        assert_string_equal(text != NULL ? text : "(null)", part);
    }
}

#endif
