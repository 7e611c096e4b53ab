/* A program that is linked with tcmalloc. */
// LINK: -Wl,--no-as-needed -l:libtcmalloc_minimal.so.4
// CASE: planted
#include "allocations.h"

static void (*release_free_memory)(void);

/* Moves large spans through the allocator's trees, by a function that is not hooked. */
static void return_memory(void) {
    for (size_t size = 2 << 20; size < 8 << 20; size += 1 << 20) {
        void *block = malloc(size);
        escape(block);
        free(block);
        release_free_memory();
    }
}

int main(void) {
    release_free_memory = (void (*)(void))dlsym(RTLD_DEFAULT, "MallocExtension_ReleaseFreeMemory");
    CHECK(release_free_memory != NULL);
    run_together(return_memory, return_memory);
    exercise_allocator("tc_malloc");
}
