/* Other allocators, preloaded on either side of the recorder. */
// CASE jemalloc-before: planted before=libjemalloc.so.2
// CASE jemalloc-after: planted after=libjemalloc.so.2
// CASE tcmalloc-before: planted before=libtcmalloc_minimal.so.4
// CASE tcmalloc-after: planted after=libtcmalloc_minimal.so.4
#include "allocations.h"

int main(void) {
    exercise_allocator(given("jemalloc-before") || given("jemalloc-after") ? "mallctl"
                                                                           : "tc_malloc");
}
