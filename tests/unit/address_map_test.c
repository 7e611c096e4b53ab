/* The address map, against a plain array. */
#include "unit.h"

#include "base/address_map.h"

enum { KEYS = 600, STEPS = 20000 };

static void mark_absent(void *context, void *value) {
    (void)context;
    assert_true(*(bool *)value);
    *(bool *)value = false;
}

static void it_agrees_with_an_array(void **state) {
    (void)state;
    uint64_t seed = 1;
    uint64_t keys[KEYS] = {0};
    bool present[KEYS] = {false};
    for (size_t i = 1; i < KEYS; i++) {
        const uint64_t scale = i < KEYS / 3 ? 0 : random_below(&seed, 40);
        keys[i] = keys[i - 1] + 1 + random_below(&seed, 1ULL << scale);
    }
    struct address_map map = {0};
    for (size_t step = 0; step < STEPS; step++) {
        size_t at = random_below(&seed, KEYS - 20);
        if (step % 16 == 0) {
            const size_t end = at + random_below(&seed, 20);
            address_map_remove(&map, keys[at], keys[end] - keys[at], mark_absent, NULL);
            assert_null(memchr(present + at, true, end - at));
        } else {
            void **place = address_map_place(&map, keys[at]);
            assert_ptr_equal(*place, present[at] ? &present[at] : NULL);
            *place = &present[at];
            present[at] = true;
        }
        at = random_below(&seed, KEYS - 1);
        assert_ptr_equal(address_map_floor(&map, keys[at + 1] - 1), memrchr(present, true, at + 1));
    }
    address_map_free(&map);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_agrees_with_an_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
