#include "native/frees.h"

#include "base/sys.h"
#include "hooks/allocator.h"
#include "hooks/hook.h"
#include "native/threads.h"

/* A bit for each line of memory. Lines a gigabyte apart share one, so none is ever cleared. */
enum { WORD_BITS = 64, WORDS = 1 << 18 };

static _Atomic uint64_t watched[WORDS];

void frees_watch(uint64_t lock) {
    const uint64_t line = lock >> TH_LINE_SHIFT;
    _Atomic uint64_t *word = &watched[line / WORD_BITS % WORDS];
    if (!(*word >> line % WORD_BITS & 1)) {
        *word |= 1ULL << line % WORD_BITS;
    }
}

static bool is_watched(uint64_t start, uint64_t size) {
    const uint64_t first = start >> TH_LINE_SHIFT;
    const uint64_t last = (start + size - 1) >> TH_LINE_SHIFT;
    uint64_t mask = UINT64_MAX << first % WORD_BITS;
    if ((last - first) / WORD_BITS >= WORDS) {
        return true;
    }
    for (uint64_t word = first / WORD_BITS; word < last / WORD_BITS; word++, mask = UINT64_MAX) {
        if (watched[word % WORDS] & mask) {
            return true;
        }
    }
    return watched[last / WORD_BITS % WORDS] & mask &
           UINT64_MAX >> (WORD_BITS - 1 - last % WORD_BITS);
}

static void watch_and_free(void *block);

/* The C library frees in threads of its own and in ending ones, which is no reason to adopt them.
 * There are no accesses for the end to conflict with. */
INTERPOSE_NATIVELY(void, free, (void *block)) {
    if (__builtin_expect(!native_self && real_free, 1)) {
        real_free(block);
    } else {
        watch_and_free(block);
    }
}

/* Apart, so that the hook needs no frame in sample mode. */
__attribute__((noinline)) static void watch_and_free(void *block) {
    const uint64_t size = block && native_self ? allocator_usable_size(block) : 0;
    if (size && is_watched((uint64_t)block, size)) {
        gate_event(TH_FREE, TH_BY_RUNTIME, (uint64_t)block, size);
    }
    REAL(free)(block);
}
