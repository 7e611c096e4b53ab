/* A program that is linked with jemalloc. */
// LINK: -Wl,--no-as-needed -l:libjemalloc.so.2
// CASE: planted
#include "allocations.h"

int main(void) { exercise_allocator("mallctl"); }
