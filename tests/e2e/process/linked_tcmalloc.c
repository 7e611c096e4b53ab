/* A program that is linked with tcmalloc. */
// LINK: -Wl,--no-as-needed -l:libtcmalloc_minimal.so.4
// CASE: planted
#include "allocations.h"

int main(void) { exercise_allocator("tc_malloc"); }
