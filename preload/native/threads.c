#include "native/threads.h"

#include "base/sys.h"
#include "native/lifetime.h"
#include "native/unwind.h"
#include "process/process.h"
#include "process/settings.h"
#include "sample/births.h"

#include <limits.h>

__thread struct thread *native_self __attribute__((tls_model("initial-exec")));
static __thread bool has_ended __attribute__((tls_model("initial-exec")));

enum { ROOM_ABOVE = 1024, USUAL_STACK = 64 << 10 };

static pthread_key_t exit_key;

static void end_thread(void *thread) {
    native_self = NULL;
    has_ended = true;
    process_remove_thread(thread);
}

/* Staying for the last round of destructors puts the end after the program's own. */
static void count_destructor_round(void *unused) {
    (void)unused;
    struct thread *thread = native_thread();
    if (!thread) {
        return;
    }
    if (++thread->native.destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(exit_key, thread);
        return;
    }
    thread->leaving = true;
    native_run(thread, end_thread, thread);
    thread->leaving = false;
}

/* As the first key of the process, it needs no allocation in any thread. */
bool native_threads_start(void) {
    return pthread_key_create(&exit_key, count_destructor_round) == 0;
}

void native_attach(struct thread *thread) {
    native_self = thread;
    pthread_setspecific(exit_key, thread);
}

static uint64_t own_handle(void) { return (uint64_t)__builtin_thread_pointer(); }

/* Nobody can join it, so its handle must not name an earlier thread either. */
static void adopt(void *unused) {
    (void)unused;
    struct thread *thread = native_self ? NULL : process_add_thread(NULL, 0, 0, 0);
    if (thread) {
        lock_take(&recorder_lock);
        thread_set_handle(own_handle(), TH_NO_THREAD);
        lock_drop(&recorder_lock);
        thread_adopt(thread);
        native_attach(thread);
    }
}

struct thread *native_adopt(void) {
    if (!has_ended) {
        native_run(NULL, adopt, NULL);
    }
    return native_self;
}

static void begin_thread(void *argument) {
    struct thread *thread = argument;
    lock_take(&recorder_lock);
    thread_adopt(thread);
    thread->native.has_begun = true;
    thread_set_handle(own_handle(), thread->stream.thread);
    lock_drop(&recorder_lock);
    native_attach(thread);
}

/* A signal handler may run before this does, and adopt the thread. Its state stays listed. */
static void *run_thread(void *argument) {
    struct thread *thread = argument;
    const uint64_t top = (uint64_t)__builtin_frame_address(0);
    thread->stack_base = top - thread->stack_size;
    /* The C library's frames and its thread descriptor lie above. */
    thread->stack_size += round_up(top + ROOM_ABOVE, PAGE_BYTES) - top;
    native_run(thread, begin_thread, thread);
    /* A tail call, so that the program's stack has no frame of ours. */
    return thread->native.routine(thread->native.argument);
}

struct creation {
    struct thread *parent;
    struct frame_registers from;
    size_t stack_size;
    struct birth birth;
};

static void add_child(void *argument) {
    struct creation *creation = argument;
    unwind_thoroughly(creation->parent, creation->from);
    struct thread *child = process_add_thread(creation->parent, 0, 0, 0);
    if (child) {
        child->stack_size = creation->stack_size ? creation->stack_size : USUAL_STACK;
        child->native.routine = creation->birth.routine;
        child->native.argument = creation->birth.argument;
        creation->birth = (struct birth){run_thread, child, child, child->stream.thread};
    }
}

__attribute__((noinline)) struct birth native_expect_thread(thread_routine *routine, void *argument,
                                                            size_t stack_size) {
    if (is_sampling()) {
        return births_expect(routine, argument, stack_size);
    }
    struct creation creation = {native_thread(),
                                CALLER_REGISTERS(),
                                stack_size,
                                {.routine = routine, .argument = argument}};
    if (creation.parent) {
        native_run(creation.parent, add_child, &creation);
    }
    return creation.birth;
}

struct settlement {
    const struct birth *birth;
    const pthread_t *handle;
};

/* A child that has begun has named itself, and may be gone along with the handle's memory. */
static void settle(void *argument) {
    const struct settlement *settlement = argument;
    struct thread *child = settlement->birth->child;
    if (!settlement->handle) {
        process_remove_thread(child);
        return;
    }
    lock_take(&recorder_lock);
    if (child->stream.thread == settlement->birth->number && !child->native.has_begun) {
        thread_set_handle(*settlement->handle, child->stream.thread);
    }
    lock_drop(&recorder_lock);
}

void native_settle_birth(const struct birth *birth, const pthread_t *handle) {
    if (is_sampling()) {
        births_settle(birth, handle);
    } else if (birth->child) {
        native_run(native_self, settle, &(struct settlement){birth, handle});
    }
}
