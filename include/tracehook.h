/* Atomic sections and claims for C11 and C++ programs. See docs/sections.md and annotations.md.
 *
 * Sections are enforced, with or without the recorder; link with -ltracehook-sync.
 * Claims need no library and do nothing unless the recorder is preloaded.
 * A name must stay valid until its section ends; a string literal is the usual choice. */
#ifndef TRACEHOOK_H
#define TRACEHOOK_H

#include <stdint.h>

/* Opens a section. Sleeps until it would be a subsection of every pending section: that is,
 * until each of them is this thread's own or has this thread in its tribe. Not a cancellation
 * point, and not for signal handlers. */
#define TH_ATOMIC_BEGIN(name) th_atomic_begin(name)

/* Closes the thread's innermost section. Never waits for the threads forked inside it. */
#define TH_ATOMIC_END() th_atomic_end(__FILE__, __LINE__)

/* A section from here to the end of the block, however the block is left, short of longjmp. */
#define TH_ATOMIC_SCOPE(name) TH_SCOPE_(th_atomic_scope_begin_(name), th_atomic_scope_end_)

/* Waits inside a monitor until the predicate holds, and lets others enter meanwhile. The predicate
 * may depend only on the contents and must change nothing. Not a cancellation point. */
#define TH_AWAIT(monitor, ...)                                                                     \
    do {                                                                                           \
        th_monitor *const th_awaited_ = (monitor);                                                 \
        for (int th_first_ = 1; !(__VA_ARGS__); th_first_ = 0) {                                   \
            th_monitor_wait_(th_awaited_, th_first_);                                              \
        }                                                                                          \
    } while (0)

/* Claim that from now on the memory is touched only under this lock, is touched only by this
 * thread, or is only read. docs/monitors.md teaches these and monitors. */
#define TH_GUARDED_BY(lock, pointer, size)                                                         \
    (th_own_(TH_OWN_NAMES_LOCK_, lock, 0), th_own_(TH_OWN_BY_LOCK_, pointer, size))
#define TH_THREAD_OWNED(pointer, size) th_own_(TH_OWN_BY_THREAD_, pointer, size)
#define TH_READ_ONLY(pointer, size) th_own_(TH_OWN_READ_ONLY_, pointer, size)

/* Claims that the program's own locking makes the rest of the block atomic. */
#define TH_EXPECT_ATOMIC_SCOPE(name) TH_SCOPE_(th_claim_begin_(name), th_claim_end_)

/* Whatever a thread did before TH_HAPPENS_BEFORE is ordered before whatever follows a later
 * TH_HAPPENS_AFTER of the same pointer. Put the one before the hand-off and the other after it. */
#define TH_HAPPENS_BEFORE(pointer) th_annotate_(TH_RELEASE_, (pointer), 0, TH_NULL_)
#define TH_HAPPENS_AFTER(pointer) th_annotate_(TH_ACQUIRE_, (pointer), 0, TH_NULL_)

/* Races on these bytes are not reported from now on, until the memory is freed. */
#define TH_BENIGN_RACE(pointer, size, why) th_annotate_(TH_BENIGN_, (pointer), (size), (why))

/* Earlier accesses to these bytes race with nothing: a pool is about to hand them out again. */
#define TH_FRESH_MEMORY(pointer, size) th_annotate_(TH_FRESH_, (pointer), (size), TH_NULL_)

/* ---- What the macros expand to. Names that end in an underscore are private. ---------------- */

#ifdef __cplusplus
extern "C" {
#define TH_NULL_ __null
#else
#define TH_NULL_ ((void *)0)
#endif

__attribute__((visibility("default"))) void th_atomic_begin(const char *name);
__attribute__((visibility("default"))) void th_atomic_end(const char *file, int line);

typedef struct th_monitor th_monitor;

/* Calls `init` inside the new monitor; what it returns are the contents. NULL without memory. */
__attribute__((visibility("default"))) th_monitor *th_monitor_new(void *(*init)(void *), void *arg);
/* Returns the contents. The holder may enter again, and must leave as often. */
__attribute__((visibility("default"))) void *th_monitor_enter(th_monitor *monitor);
__attribute__((visibility("default"))) void th_monitor_leave(th_monitor *monitor);
/* Does not free the contents, which have no owner afterwards. */
__attribute__((visibility("default"))) void th_monitor_free(th_monitor *monitor);
__attribute__((visibility("default"))) void th_monitor_wait_(th_monitor *monitor, int is_first);

#define TH_PASTE_(left, right) left##right
#define TH_NUMBERED_(prefix, number) TH_PASTE_(prefix, number)
#define TH_SCOPE_(begin, end)                                                                      \
    __attribute__((cleanup(end), unused)) const char TH_NUMBERED_(th_scope_, __COUNTER__) = (begin)
#define TH_INLINE_ static inline __attribute__((always_inline, artificial, unused))

/* The numbers of these records in a trace. */
enum th_annotation_ {
    TH_RELEASE_ = 44,
    TH_ACQUIRE_ = 45,
    TH_SECTION_OPEN_ = 56,
    TH_SECTION_CLOSE_ = 57,
    TH_CLAIM_OPEN_ = 58,
    TH_CLAIM_CLOSE_ = 59,
    TH_FRESH_ = 60,
    TH_BENIGN_ = 61
};

/* A record's detail stands above its number. */
enum th_ownership_ {
    TH_DETAIL_SHIFT_ = 8,
    TH_OWN_NAMES_LOCK_ = 67,
    TH_OWN_BY_LOCK_ = 67 | 1 << TH_DETAIL_SHIFT_,
    TH_OWN_BY_THREAD_ = 67 | 2 << TH_DETAIL_SHIFT_,
    TH_OWN_READ_ONLY_ = 67 | 3 << TH_DETAIL_SHIFT_
};

/* Calls the recorder's th_annotate, if the process has one. Its address comes from the global
 * offset table, because a plain weak reference is fixed to null when a program is linked at a
 * fixed address. */
TH_INLINE_ void th_annotate_(uint32_t kind, const volatile void *object, uint64_t value,
                             const char *name) {
#if defined(__x86_64__) && defined(__ELF__)
    void (*annotate)(uint32_t, const volatile void *, uint64_t, const char *);
    __asm__(".weak th_annotate\n\t"
            "{movq th_annotate@GOTPCREL(%%rip), %0|mov %0, QWORD PTR th_annotate@GOTPCREL[rip]}"
            : "=r"(annotate));
    if (annotate) {
        annotate(kind, object, value, name);
        /* No tail call: the caller's frame is the site that reports show. */
        __asm__ __volatile__("");
    }
#else
    (void)kind, (void)object, (void)value, (void)name;
#endif
}

TH_INLINE_ void th_own_(uint32_t kind, const volatile void *pointer, uint64_t size) {
#ifdef __cplusplus
    th_annotate_(kind, const_cast<const void *>(pointer), size, TH_NULL_);
#else
    th_annotate_(kind, (const void *)(uintptr_t)pointer, size, TH_NULL_);
#endif
}

TH_INLINE_ char th_atomic_scope_begin_(const char *name) {
    th_atomic_begin(name);
    return 0;
}

TH_INLINE_ void th_atomic_scope_end_(const char *scope) {
    (void)scope;
    th_atomic_end(TH_NULL_, 0);
}

TH_INLINE_ char th_claim_begin_(const char *name) {
    th_annotate_(TH_CLAIM_OPEN_, TH_NULL_, 0, name);
    return 0;
}

TH_INLINE_ void th_claim_end_(const char *scope) {
    (void)scope;
    th_annotate_(TH_CLAIM_CLOSE_, TH_NULL_, 0, TH_NULL_);
}

#ifdef __cplusplus
}
#endif

#endif
