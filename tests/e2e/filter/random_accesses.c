/* Three threads take seeded random turns of accesses and locks on one array. The program prints
 * each of them, which is the log that a recorder without filter and merging would write.
 * A second argument first makes the code hot, with accesses that many widths apart: 0 gives it
 * spans, and others streaks. */
#include "support.h"
#include <sys/mman.h>

enum { THREADS = 3, LOCKS = 2, TURNS = 90, STEPS = 60, RUN = 24, CLUSTER = 6000, CLUSTERS = 3 };
/* Clusters this far apart evict each other from a filter of any size. */
enum { DISTANCE = 16 << 20, LONGEST_RANGE = 200, WARMING = 140000 };

static char *array;
static uint64_t seed;
static pthread_mutex_t locks[LOCKS] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static void *(*volatile copy)(void *, const void *, size_t) = memcpy;

static size_t below(uint64_t *state, size_t limit) {
    *state = *state * 6364136223846793005 + 1442695040888963407;
    return (size_t)(*state >> 33) % limit;
}

// NOLINTBEGIN(bugprone-macro-parentheses): an asm template must be a bare string
#define TOUCH(load, store)                                                                         \
    if (writes) {                                                                                  \
        __asm__ volatile(store " (%0)" : : "r"(at) : "memory");                                    \
    } else {                                                                                       \
        __asm__ volatile(load : : "r"(at) : "rax", "xmm0", "memory");                              \
    }                                                                                              \
    break
// NOLINTEND(bugprone-macro-parentheses)

static inline void touch(char *at, size_t size, bool writes) {
    char buffer[LONGEST_RANGE];
    switch (size) {
    case 1:
        TOUCH("mov (%0), %%al", "mov %%al,");
    case 2:
        TOUCH("mov (%0), %%ax", "mov %%ax,");
    case 4:
        TOUCH("mov (%0), %%eax", "addl $1,");
    case 8:
        TOUCH("mov (%0), %%rax", "mov %%rax,");
    case 16:
        TOUCH("movups (%0), %%xmm0", "movups %%xmm0,");
    default:
        copy(writes ? at : buffer, writes ? buffer : at, size);
    }
}

static NOINLINE void touch_all(char *at, size_t size, size_t stride, size_t count, bool writes) {
    for (; count > 0; count--, at += stride) {
        touch(at, size, writes);
    }
}

static void warm_up(size_t widths) {
    for (size_t size = 1; size <= 16; size *= 2) {
        for (int writes = 0; writes <= 1; writes++) {
            touch_all(malloc(WARMING * size * widths + size), size, size * widths, WARMING, writes);
        }
    }
}

/* Runs are dense, strided or on the spot. */
static void touch_run(uint64_t *state, long thread) {
    const size_t size =
        below(state, 8) ? 1UL << below(state, 5) : 17 + below(state, LONGEST_RANGE - 17);
    const size_t stride = size * below(state, 3);
    const bool writes = below(state, 6) == 0;
    size_t offset = below(state, CLUSTERS) * DISTANCE + below(state, CLUSTER);
    const size_t count = size > 16 ? 1 : 1 + below(state, RUN);
    touch_all(array + offset, size, stride, count, writes);
    for (size_t left = count; left > 0; left--, offset += stride) {
        printf("T%ld %s array %zu..%zu\n", thread, writes ? "write" : "read", offset,
               offset + size - 1);
    }
}

static void take_turn(uint64_t *state, long thread) {
    for (size_t step = below(state, STEPS); step > 0; step--) {
        if (below(state, 12)) {
            touch_run(state, thread);
            continue;
        }
        const size_t lock = below(state, LOCKS);
        CHECK(pthread_mutex_lock(&locks[lock]) == 0);
        printf("T%ld acquire %zu\n", thread, lock);
        touch_run(state, thread);
        printf("T%ld release %zu\n", thread, lock);
        CHECK(pthread_mutex_unlock(&locks[lock]) == 0);
    }
}

static void *work(void *argument) {
    const long thread = *(const long *)argument;
    uint64_t schedule = seed;
    uint64_t state = seed * THREADS + (uint64_t)thread;
    for (unsigned turn = 0; turn < TURNS; turn++) {
        if ((long)below(&schedule, THREADS) + 1 == thread) {
            await_step(turn + 1);
            take_turn(&state, thread);
            reach_step(turn + 2);
        }
    }
    return NULL;
}

int main(int argc, char **argv) {
    static const long numbers[THREADS] = {1, 2, 3};
    pthread_t threads[THREADS];
    /* A write to a pipe is a release, and would keep emptying the filter. */
    static char output[8 << 20];
    CHECK(argc >= 2 && setvbuf(stdout, output, _IOFBF, sizeof output) == 0);
    seed = strtoul(argv[1], NULL, 10);
    array = map_pages((size_t)CLUSTERS * DISTANCE / PAGE, PROT_READ | PROT_WRITE);
    for (int i = 0; i < THREADS; i++) {
        CHECK(pthread_create(&threads[i], NULL, work, (void *)&numbers[i]) == 0);
    }
    if (argc > 2) {
        warm_up(strtoul(argv[2], NULL, 10));
    }
    reach_step(1);
    for (int i = 0; i < THREADS; i++) {
        join_thread(threads[i]);
    }
}
