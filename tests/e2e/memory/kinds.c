/* Every kind of memory is watched to the byte, and the report says what it is. */
// CASE same data: race says=initialised_global
// CASE same bss: race says=zeroed_global
// CASE same malloc|calloc|realloc|reallocarray|large|strdup: race says=(?i)heap
// CASE same aligned_alloc|posix_memalign|memalign|valloc: race says=(?i)heap
// CASE same mmap|shared-mmap|file-mmap|mremap|mprotect|sbrk: race
// CASE neighbour data|bss|malloc|calloc|realloc|reallocarray|large|strdup: clean
// CASE neighbour aligned_alloc|posix_memalign|memalign|valloc: clean
// CASE neighbour mmap|shared-mmap|file-mmap|mremap|mprotect|sbrk: clean
#include "support.h"
#include <malloc.h>
#include <sys/mman.h>

enum { SIZE = 64, LARGE = 64 << 20, WRITABLE = PROT_READ | PROT_WRITE };

static char initialised_global[SIZE] = "text";
static char zeroed_global[SIZE];
static volatile char *memory;
static void *block;

static void *from_heap(void) {
    if (given("posix_memalign")) {
        CHECK(posix_memalign(&block, SIZE, SIZE) == 0); // SHOWN posix_memalign
        return block;
    }
    if (given("realloc") || given("reallocarray")) {
        block = malloc(1);
        escape(block);
    }
    if (given("realloc")) {
        return realloc(block, PAGE); // SHOWN realloc
    }
    if (given("calloc")) {
        return calloc(SIZE, 1); // SHOWN calloc
    }
    if (given("strdup")) {
        return strdup(initialised_global); // SHOWN strdup
    }
    return given("reallocarray")    ? reallocarray(block, PAGE, 1)
           : given("aligned_alloc") ? aligned_alloc(SIZE, SIZE)
           : given("memalign")      ? memalign(SIZE, SIZE)
           : given("valloc")        ? valloc(SIZE)
                                    : malloc(given("large") ? LARGE : SIZE);
}

static void *obtain(void) {
    if (given("file-mmap")) {
        int file = memfd_create("memory", 0);
        CHECK(ftruncate(file, PAGE) == 0);
        return mmap(NULL, PAGE, WRITABLE, MAP_SHARED, file, 0);
    }
    if (given("mprotect")) {
        void *page = map_pages(1, PROT_READ);
        CHECK(mprotect(page, PAGE, WRITABLE) == 0);
        return page;
    }
    return given("data")          ? initialised_global
           : given("bss")         ? zeroed_global
           : given("sbrk")        ? sbrk(PAGE)
           : given("mmap")        ? map_pages(1, WRITABLE)
           : given("shared-mmap") ? mmap(NULL, PAGE, WRITABLE, MAP_SHARED | MAP_ANONYMOUS, -1, 0)
           : given("mremap")      ? mremap(map_pages(1, WRITABLE), PAGE, LARGE, MREMAP_MAYMOVE)
                                  : from_heap();
}

static void first(void) {
    memory[2] = 1; // RACE
}

static void second(void) {
    memory[given("same") ? 2 : 3] = 2; // RACE
}

int main(void) {
    memory = obtain();
    run_in_turn(first, second);
}
