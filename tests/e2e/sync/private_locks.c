/* The locks inside the allocator and the C library order nothing. */
// CASE malloc|random|time|mmap: race says=shared env=MALLOC_ARENA_MAX=1
#include "support.h"
#include <sys/mman.h>

static volatile int shared;

static void call_library(void) {
    if (given("malloc")) {
        void *block = malloc(10000);
        escape(block);
        free(block);
    } else if (given("random")) {
        use(random());
    } else if (given("time")) {
        struct tm fields;
        CHECK(localtime_r(&(time_t){0}, &fields) != NULL);
    } else {
        munmap(map_pages(1, PROT_READ), PAGE);
    }
}

static void first(void) {
    shared = 1; // RACE
    call_library();
}

static void second(void) {
    call_library();
    use(shared); // RACE
}

int main(void) { run_in_turn(first, second); }
