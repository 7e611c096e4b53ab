/* The set of benign bytes, against one flag for each byte. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "model/benign.h"
#include "tracehook/format.h"

enum { BYTES = 4 * TH_LINE_SIZE, CHANGES = 2000 };

static void assert_same(const struct benign *benign, const bool *flags) {
    for (uint64_t byte = 0; byte < BYTES; byte++) {
        const uint64_t bit = 1ULL << byte % TH_LINE_SIZE;
        assert_int_equal(benign_filter(benign, byte, bit), flags[byte] ? 0 : bit);
        const bool *next = memchr(flags + byte, true, BYTES - byte);
        const struct benign_range range = benign_next(benign, byte, BYTES);
        assert_int_equal(range.start, next != NULL ? next - flags : BYTES);
        assert_null(memchr(flags + range.start, false, range.end - range.start));
    }
}

static void ranges_overlap_and_split(void **state) {
    (void)state;
    struct benign benign = {0};
    bool flags[BYTES] = {false};
    unsigned seed = 1;
    for (int i = 0; i < CHANGES; i++) {
        const uint64_t start = (uint64_t)rand_r(&seed) % BYTES;
        const uint64_t length = (uint64_t)rand_r(&seed) % (BYTES - start + 1) / (i % 3 ? 8 : 1);
        const bool adds = rand_r(&seed) % 2 == 0;
        (adds ? benign_add : benign_remove)(&benign, start, length);
        memset(flags + start, adds, length);
        assert_same(&benign, flags);
    }
    benign_free(&benign);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(ranges_overlap_and_split)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
