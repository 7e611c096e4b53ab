/* Makes an allocator pass blocks between threads that nothing else orders. */
#ifndef TRACEHOOK_E2E_ALLOCATIONS_H
#define TRACEHOOK_E2E_ALLOCATIONS_H

#include "support.h"
#include <dlfcn.h>
#include <malloc.h>

static void allocate_and_free(void) {
    char *blocks[2000];
    for (size_t i = 0; i < COUNT(blocks); i++) {
        size_t size = (i * 37 % 900 + 1) * (i % 100 == 0 ? 1000 : 1);
        blocks[i] = i % 2 ? calloc(size, 1) : realloc(aligned_alloc(64, 64), size);
        CHECK(blocks[i] != NULL && malloc_usable_size(blocks[i]) >= size);
        blocks[i][0] = blocks[i][size - 1] = 1;
    }
    escape(blocks);
    for (size_t i = 0; i < COUNT(blocks); i++) {
        free(blocks[i]);
    }
}

/* `symbol` is one that only the expected allocator has. */
static void exercise_allocator(const char *symbol) {
    CHECK(dlsym(RTLD_DEFAULT, symbol) != NULL);
    start_companion();
    run_in_turn(allocate_and_free, allocate_and_free);
    run_together(allocate_and_free, allocate_and_free);
    plant_race();
}

#endif
