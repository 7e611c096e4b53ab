/* Memory that one thread gave back is fresh for the next, with no order between the two. */
// CASE malloc|large|mmap|mremap: clean env=MALLOC_ARENA_MAX=1
#include "support.h"
#include <sys/mman.h>

enum { SIZE = 2 * PAGE, LARGE = 64 << 20, WRITABLE = PROT_READ | PROT_WRITE };

static void *place;

static uintptr_t use_and_give_back(void) {
    bool heap = given("malloc") || given("large");
    volatile char *block = heap ? malloc(given("large") ? LARGE : SIZE)
                                : mmap(place, SIZE, WRITABLE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    uintptr_t address = (uintptr_t)block;
    block[0] = block[SIZE - 1] = 1;
    if (heap) {
        free((void *)block);
    } else if (given("mremap")) {
        void *elsewhere = map_pages(2, PROT_NONE);
        CHECK(mremap((void *)block, SIZE, SIZE, MREMAP_MAYMOVE | MREMAP_FIXED, elsewhere) ==
              elsewhere);
    } else {
        munmap((void *)block, SIZE);
    }
    return address; // NOLINT(clang-analyzer-unix.Malloc): it is only compared
}

static uintptr_t addresses[2];

/* The second round of each thread is free of the allocator's own first allocations. */
static void first(void) {
    use_and_give_back();
    reach_step(1);
    await_step(2);
    addresses[0] = use_and_give_back();
    reach_step(3);
    await_step(4);
}

static void second(void) {
    await_step(1);
    use_and_give_back();
    reach_step(2);
    await_step(3);
    addresses[1] = use_and_give_back();
    reach_step(4);
}

int main(void) {
    /* Far below the other mappings, where nothing else will settle. */
    place = (char *)map_pages(1, PROT_NONE) - (1L << 36);
    run_together(first, second);
    CHECK(addresses[0] == addresses[1]);
}
