/* Sample mode: the program runs natively, except for short windows in the code cache.
 *
 * A window is a sound trace of its own if no thread runs the program's code unobserved meanwhile.
 * So from its start to its end, each thread must be one of these:
 * - inside: translated, or in a system call that translated code has made;
 * - parked: in a hooked call that may block, whose hook brings it inside when the call returns;
 * - still: its CPU clock reads the same at both ends.
 * A thread that is none of them is roaming. It comes inside at its next hook or at the kernel's
 * next tick, and the window starts afresh; if it does not come, the window is thrown away.
 *
 * A thread may change between native and translated at any instruction, also within a hook. Hooks
 * therefore take no lock before they have called step_out(). */
#ifndef TRACEHOOK_SAMPLE_SAMPLER_H
#define TRACEHOOK_SAMPLE_SAMPLER_H

#include "base/lock.h"
#include "base/sys.h"

/* The kernel wipes this page in the child of a fork, which thereby stops sampling. */
struct __attribute__((aligned(PAGE_BYTES))) sampler {
    /* Threads are being gathered or observed. */
    atomic_bool is_open;
    /* From when a tick, or a thread that wakes, may open a window. 0 for never. */
    _Atomic uint64_t tick_due;
    _Atomic uint64_t wake_due;
    /* The process that this state is of. */
    _Atomic int32_t pid;
    bool has_trace;
    /* It has a second thread, so its threads are members and its signal handlers are ours. */
    atomic_bool has_members;
    /* Guards the window and the members. Take it before recorder_lock. */
    _Alignas(64) struct lock lock;
    struct lock spare_stack_lock;
};

extern struct sampler sampler;

/* Sample mode has started well, here or in a parent. */
extern bool sample_is_on;

static inline bool is_due(uint64_t due, uint64_t now) { return due && now >= due; }

struct span {
    uint64_t base;
    uint64_t size;
};

#endif
