/* Giving memory back counts as writing all of it. */
// CASE unordered free|realloc|munmap: race
// CASE joined free|realloc|munmap: clean
#include "support.h"
#include <sys/mman.h>

static char *block;
static void *volatile grown;

static void reader(void) {
    use(block[PAGE - 1]); // RACE
    reach_step(1);
}

static void release(void) {
    if (given("free")) {
        free(block); // RACE free
    } else if (given("realloc")) {
        grown = realloc(block, 1 << 20); // RACE realloc
    } else {
        munmap(block, PAGE); // RACE munmap
    }
}

int main(void) {
    block = given("munmap") ? map_pages(1, PROT_READ | PROT_WRITE) : calloc(PAGE, 1);
    pthread_t thread = start_thread(reader);
    await_step(1);
    if (given("unordered")) {
        release();
    }
    join_thread(thread);
    if (given("joined")) {
        release();
    }
}
