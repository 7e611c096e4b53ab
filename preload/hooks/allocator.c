/* malloc and its kin, from whichever module defines them. The thread is muted inside, so that the
 * allocator's own locks order nothing and its calls to itself are not logged twice. */
#include "hooks/allocator.h"

#include "base/sys.h"
#include "hooks/hook.h"
#include "process/thread.h"

enum { CHUNK_IS_MAPPED = 2, CHUNK_FLAGS = 7 };

static bool is_libc_allocator;
static size_t (*usable_size_of)(const void *block);

void allocator_start(bool is_libc, uint64_t usable_size_function) {
    is_libc_allocator = is_libc;
    usable_size_of = (size_t(*)(const void *))as_pointer(usable_size_function);
}

/* Unlike malloc_usable_size(), this follows no pointer in the header. So the C library still gets
 * to explain a bad free itself. */
static inline size_t libc_usable_size(const void *block) {
    const size_t header = ((const size_t *)block)[-1];
    const size_t size =
        (header & ~(size_t)CHUNK_FLAGS) - (header & CHUNK_IS_MAPPED ? 2 : 1) * sizeof header;
    return size < TH_ADDRESS_LIMIT - (uint64_t)block ? size : 0;
}

static inline void mute(void) { thread_self()->muted++; }

/* True if the thread is now outside the allocator. */
static inline bool unmute(void) { return --thread_self()->muted == 0; }

static inline size_t usable_size(const void *block) {
    if (is_libc_allocator) {
        return libc_usable_size(block);
    }
    mute();
    const size_t size = usable_size_of ? usable_size_of(block) : 0;
    unmute();
    return size;
}

size_t allocator_usable_size(const void *block) {
    if (is_libc_allocator) {
        return libc_usable_size(block);
    }
    return usable_size_of ? usable_size_of(block) : 0;
}

/* Ends a muted call that has made `block`, if any. */
static inline void *allocated(void *block, size_t size) {
    if (unmute() && block) {
        gate_alloc(block, size, usable_size(block));
    }
    return block;
}

/* Starts a muted call that frees `block`, if any. Returns the block's usable size. */
static inline size_t freeing(const void *block, unsigned detail) {
    size_t size = 0;
    if (block && !thread_self()->muted) {
        size = usable_size(block);
        gate_event(TH_FREE, detail, (uint64_t)block, size);
    }
    mute();
    return size;
}

typedef void *resizer(void *block, size_t size, uint64_t flags);

static inline void *resize(resizer *real, void *block, size_t size, uint64_t flags,
                           unsigned detail) {
    const size_t old_size = freeing(block, detail);
    void *resized = real(block, size, flags);
    /* After a failure the old block lives on. */
    allocated(resized || !size ? resized : block, resized ? size : old_size);
    return resized;
}

UNWIND_ACTION(unmute_on_unwind, unmute);

/* Up to two more arguments pass through: an alignment, flags, a size or std::nothrow. */
#define ALLOCATING_HOOK(symbol, name)                                                              \
    HOOK_SYMBOL(HOOK_ALLOCATOR, symbol, void *, name, (size_t size, uint64_t b, uint64_t c)) {     \
        ON_UNWIND(unmute_on_unwind);                                                               \
        mute();                                                                                    \
        return allocated(real_##name(size, b, c), size);                                           \
    }

#define FREEING_HOOK(scope, symbol, name, detail)                                                  \
    HOOK_SYMBOL(scope, symbol, void, name, (void *block, uint64_t b, uint64_t c)) {                \
        freeing(block, detail);                                                                    \
        real_##name(block, b, c);                                                                  \
        unmute();                                                                                  \
    }

#define RESIZING_HOOK(scope, symbol, name, detail)                                                 \
    HOOK_SYMBOL(scope, symbol, void *, name, (void *block, size_t size, uint64_t flags)) {         \
        return resize(real_##name, block, size, flags, detail);                                    \
    }

#define ALIGNING_HOOK(name)                                                                        \
    HOOK(HOOK_ALLOCATOR, void *, name, (size_t alignment, size_t size)) {                          \
        mute();                                                                                    \
        return allocated(real_##name(alignment, size), size);                                      \
    }

#define PROGRAM_FREE(symbol, name) FREEING_HOOK(HOOK_PROGRAM_ALLOCATOR, symbol, name, 0)

ALLOCATING_HOOK("malloc", malloc)
ALLOCATING_HOOK("valloc", valloc)
ALLOCATING_HOOK("pvalloc", pvalloc)
ALLOCATING_HOOK("mallocx", mallocx)
ALIGNING_HOOK(memalign)
ALIGNING_HOOK(aligned_alloc)

HOOK(HOOK_ALLOCATOR, void *, calloc, (size_t count, size_t size)) {
    mute();
    return allocated(real_calloc(count, size), count * size);
}

HOOK(HOOK_ALLOCATOR, int, posix_memalign, (void **block, size_t alignment, size_t size)) {
    mute();
    const int error = real_posix_memalign(block, alignment, size);
    allocated(error ? NULL : *block, size);
    return error;
}

PROGRAM_FREE("free", free)
PROGRAM_FREE("free_sized", free_sized)
PROGRAM_FREE("free_aligned_sized", free_aligned_sized)
PROGRAM_FREE("dallocx", dallocx)
PROGRAM_FREE("sdallocx", sdallocx)
RESIZING_HOOK(HOOK_PROGRAM_ALLOCATOR, "realloc", realloc, 0)
RESIZING_HOOK(HOOK_PROGRAM_ALLOCATOR, "rallocx", rallocx, 0)

/* The runtime frees under its private locks, such as the TLS of a thread that nobody joined. */
FREEING_HOOK(HOOK_RUNTIME_ALLOCATOR, "free", runtime_free, TH_BY_RUNTIME)
RESIZING_HOOK(HOOK_RUNTIME_ALLOCATOR, "realloc", runtime_realloc, TH_BY_RUNTIME)

/* The C++ library's operators call malloc. These are for allocators that bring their own. */
#define OPERATOR_HOOKS(new_symbol, delete_symbol, form)                                            \
    ALLOCATING_HOOK(new_symbol "m", new_##form)                                                    \
    ALLOCATING_HOOK(new_symbol "mRKSt9nothrow_t", new_nothrow_##form)                              \
    ALLOCATING_HOOK(new_symbol "mSt11align_val_t", new_aligned_##form)                             \
    ALLOCATING_HOOK(new_symbol "mSt11align_val_tRKSt9nothrow_t", new_aligned_nothrow_##form)       \
    PROGRAM_FREE(delete_symbol "Pv", delete_##form)                                                \
    PROGRAM_FREE(delete_symbol "Pvm", delete_sized_##form)                                         \
    PROGRAM_FREE(delete_symbol "PvRKSt9nothrow_t", delete_nothrow_##form)                          \
    PROGRAM_FREE(delete_symbol "PvSt11align_val_t", delete_aligned_##form)                         \
    PROGRAM_FREE(delete_symbol "PvmSt11align_val_t", delete_sized_aligned_##form)                  \
    PROGRAM_FREE(delete_symbol "PvSt11align_val_tRKSt9nothrow_t", delete_aligned_nothrow_##form)

OPERATOR_HOOKS("_Znw", "_Zdl", object)
OPERATOR_HOOKS("_Zna", "_Zda", array)
