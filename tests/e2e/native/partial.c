/* Sync mode sees no accesses and no hand-off through the kernel, and must not miss them. */
// CASE racy|piped-handle: clean
// CASE allocator: clean after=libjemalloc.so.2
// CASE nobody: clean
// MODES: sync
#include "support.h"

static volatile int shared;
static int ends[2];

static void write_shared(void) {
    pthread_mutex_t *mutex = calloc(1, sizeof(pthread_mutex_t));
    for (int i = 0; i < 20000; i++) {
        pthread_mutex_lock(mutex);
        pthread_mutex_unlock(mutex);
    }
    free(mutex);
    shared = 1;
}

static void join_sibling(void) {
    pthread_t sibling;
    CHECK(read(ends[0], &sibling, sizeof sibling) == sizeof sibling);
    join_thread(sibling);
}

int main(void) {
    if (given("nobody")) {
        REQUIRE(geteuid() == 0);
        CHECK(setuid(65534) == 0);
    }
    if (given("piped-handle")) {
        CHECK(pipe(ends) == 0);
        const pthread_t joiner = start_thread(join_sibling);
        const pthread_t sibling = start_thread(write_shared);
        CHECK(write(ends[1], &sibling, sizeof sibling) == sizeof sibling);
        join_thread(joiner);
    } else {
        run_together(write_shared, write_shared);
    }
}
