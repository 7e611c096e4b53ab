#include "process/thread.h"

#include "base/memory.h"
#include "base/sys.h"
#include "log/context.h"
#include "process/layout.h"
#include "process/settings.h"

#include <asm/prctl.h>
#include <string.h>
#include <sys/resource.h>

#define CHECK_OFFSET(field, offset)                                                                \
    _Static_assert(offsetof(struct thread, field) == (offset), #field)
CHECK_OFFSET(self, THREAD_SELF);
CHECK_OFFSET(stack_top, THREAD_STACK_TOP);
CHECK_OFFSET(resume, THREAD_RESUME);
CHECK_OFFSET(mask_pending, THREAD_MASK_PENDING);
CHECK_OFFSET(mask, THREAD_MASK);
CHECK_OFFSET(service, THREAD_SERVICE);
CHECK_OFFSET(operand, THREAD_OPERAND);
CHECK_OFFSET(target, THREAD_TARGET);
CHECK_OFFSET(cpu, THREAD_CPU);
CHECK_OFFSET(cpu.flags, THREAD_FLAGS);

enum { ROOMY_STATES = 64 };

static struct thread *listed;
/* States are never unmapped, since other tasks may have inherited a %gs that points at one. */
static struct thread *retired;
static _Atomic uint32_t next_number;
static struct map numbers_by_handle;

struct thread *thread_current(void) {
    struct thread *thread = thread_self();
    return thread->tid == SYS(SYS_gettid) ? thread : NULL;
}

void thread_adopt(struct thread *thread) {
    thread->tid = (int32_t)SYS(SYS_gettid);
    SYS(SYS_arch_prctl, ARCH_SET_GS, thread);
}

static struct thread *reuse_state(void) {
    for (struct thread **link = &retired; *link; link = &(*link)->next) {
        struct thread *thread = *link;
        if (!thread->leaving) {
            *link = thread->next;
            memset(thread, 0, offsetof(struct thread, contexts));
            return thread;
        }
    }
    return NULL;
}

static size_t state_size(uint32_t filter_capacity) {
    return offsetof(struct thread, filter.entries) + filter_capacity * sizeof(struct filter_entry);
}

/* Room for a large filter costs only address space, unless that is scarce. */
static struct thread *map_state(void) {
    static unsigned mapped_count;
    struct rlimit limit = {0};
    SYS(SYS_prlimit64, 0, RLIMIT_AS, 0, &limit);
    const bool is_roomy = limit.rlim_cur == RLIM_INFINITY && mapped_count++ < ROOMY_STATES;
    const uint32_t capacity = is_roomy ? FILTER_MOST_LINES : FILTER_COMMON_LINES;
    struct thread *thread = pages_take(state_size(capacity));
    if (thread) {
        thread->filter.capacity = capacity;
    }
    return thread;
}

struct thread *thread_new(void) {
    if (next_number == TH_MAX_THREADS && !is_sampling()) {
        return NULL;
    }
    struct thread *thread = reuse_state();
    if (!thread) {
        thread = map_state();
    }
    if (!thread) {
        return NULL;
    }
    context_restart(&thread->contexts);
    filter_restart(&thread->filter);
    thread->self = thread;
    thread->stack_top = thread->stack + sizeof thread->stack;
    thread->stream.thread = is_sampling() ? TH_NO_THREAD : next_number++;
    thread->next = listed;
    if (listed) {
        listed->previous = thread;
    }
    listed = thread;
    return thread;
}

void thread_retire(struct thread *thread) {
    *(thread->previous ? &thread->previous->next : &listed) = thread->next;
    if (thread->next) {
        thread->next->previous = thread->previous;
    }
    filter_retire(&thread->filter);
    thread->tid = 0;
    thread->next = retired;
    retired = thread;
}

struct thread *thread_first(void) {
    return listed;
}

static void release_list(struct thread *thread, const struct thread *except) {
    while (thread) {
        struct thread *next = thread->next;
        if (thread != except) {
            filter_retire(&thread->filter);
            pages_release(thread, state_size(thread->filter.capacity));
        }
        thread = next;
    }
}

void thread_forget_others(struct thread *survivor) {
    release_list(listed, survivor);
    release_list(retired, survivor);
    map_clear(&numbers_by_handle);
    survivor->next = survivor->previous = retired = NULL;
    survivor->stream = (struct stream){0};
    listed = survivor;
    next_number = 1;
    thread_adopt(survivor);
}

void thread_disown_all(void) {
    listed = retired = NULL;
    numbers_by_handle = (struct map){0};
}

void thread_set_handle(uint64_t handle, uint32_t number) {
    if (handle) {
        map_set(&numbers_by_handle, handle, (uint64_t)number + 1);
    }
}

uint32_t thread_number_of(uint64_t handle) {
    return (uint32_t)map_get(&numbers_by_handle, handle) - 1;
}

bool thread_has_company(void) { return next_number > 1; }

void thread_set_company(bool has_company) { next_number = has_company ? 2 : 1; }
