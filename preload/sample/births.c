#include "sample/births.h"

#include "kernel/descriptors.h"
#include "kernel/signal_actions.h"
#include "process/stop.h"
#include "sample/budget.h"
#include "sample/lifetime.h"
#include "sample/parking.h"
#include "sample/window.h"

#include <limits.h>

/* The C library's thread descriptor, which lies above the thread pointer, is about this large. */
enum { DESCRIPTOR_SIZE = 2048 };

/* The timers, and the signal masks around its start and end. */
#define COST_OF_THREAD (10 * MICROSECOND)

static pthread_key_t exit_key;
static _Atomic uint32_t birth_count;
/* Of the thread that would be the only one after a fork. */
static __thread struct span own_stack __attribute__((tls_model("initial-exec")));
static __thread bool has_ended __attribute__((tls_model("initial-exec")));

/* Numbers come round again in a process that runs for long enough. */
static uint32_t next_number(void) { return birth_count++ % (TH_MAX_THREADS - 1) + 1; }

static uint64_t channel_of(uint32_t number) { return channel_named(CHANNEL_BIRTH, number, 0); }

static void end_thread(void *unused) {
    (void)unused;
    struct member *member = member_self;
    member_self = NULL;
    has_ended = true;
    if (member) {
        window_dismiss(member);
    }
}

/* Staying for the last round of destructors puts the end after the program's own. */
static void count_destructor_round(void *unused) {
    (void)unused;
    struct member *member = member_self;
    if (!member || stop_reason) {
        return;
    }
    if (++member->destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(exit_key, member);
        return;
    }
    sample_park();
    sample_run(end_thread, NULL);
}

/* As the first key of the process, it needs no allocation in any thread. */
bool births_start(struct span first_stack) {
    own_stack = first_stack;
    return pthread_key_create(&exit_key, count_destructor_round) == 0;
}

/* Needs the sampler's lock. */
static void enrol(struct member *member) {
    if (member) {
        member->stack = own_stack;
        member_enrol(member);
        budget_charge_upkeep(COST_OF_THREAD);
        pthread_setspecific(exit_key, member);
    }
}

/* The C library installs its handler for our signal as it makes the first thread, so this comes
 * after: in the creator or the new thread, whichever is first. Needs the sampler's lock. */
static void start_windows(void) {
    if (!sampler.has_members) {
        lock_take(&recorder_lock);
        signal_actions_adopt();
        lock_drop(&recorder_lock);
        window_start();
        sampler.has_members = true;
    }
}

static void adopt(void *number) {
    lock_take(&sampler.lock);
    start_windows();
    if (!member_self) {
        enrol(member_new(number ? *(const uint32_t *)number : next_number()));
    }
    lock_drop(&sampler.lock);
}

void births_adopt(void) {
    if (!has_ended) {
        sample_run(adopt, NULL);
    }
}

/* A signal handler may have run before this, and had the thread adopted. */
static void begin_thread(void *argument) {
    struct member *member = argument;
    lock_take(&sampler.lock);
    start_windows();
    member->parked_era = member->era;
    if (member_self || stop_reason) {
        member_free(member);
    } else {
        enrol(member);
    }
    lock_drop(&sampler.lock);
}

__attribute__((noinline)) static struct birth be_born(struct member *member) {
    const struct birth birth = {member->routine, member->argument, .number = member->number};
    const uint64_t top = (uint64_t)__builtin_thread_pointer() + DESCRIPTOR_SIZE;
    own_stack = (struct span){top - member->stack.size, member->stack.size};
    sample_run(begin_thread, member);
    if (sample_wake()) {
        gate_event(TH_START, 0, own_stack.base, own_stack.size);
        gate_event(TH_ACQUIRE, TH_CHANNEL, channel_of(birth.number), 0);
    }
    return birth;
}

static void *run_thread(void *member) {
    const struct birth birth = be_born(member);
    /* A tail call, so that the program's stack has no frame of ours. */
    return birth.routine(birth.argument);
}

struct creation {
    struct birth birth;
    size_t stack_size;
};

static void add_child(void *argument) {
    struct creation *creation = argument;
    if (!sampler.has_members) {
        birth_count = 1;
        creation->birth.number = 1;
    }
    if (!sample_ensure_trace()) {
        return;
    }
    thread_set_company(true);
    lock_take(&sampler.lock);
    struct member *child = member_new(creation->birth.number);
    lock_drop(&sampler.lock);
    if (child) {
        child->routine = creation->birth.routine;
        child->argument = creation->birth.argument;
        child->stack.size = creation->stack_size;
        creation->birth.routine = run_thread;
        creation->birth.argument = child;
    }
}

static size_t default_stack_size(void) {
    pthread_attr_t defaults;
    size_t size = 0;
    pthread_attr_init(&defaults);
    pthread_attr_getstacksize(&defaults, &size);
    return size;
}

struct birth births_expect(thread_routine *routine, void *argument, size_t stack_size) {
    struct creation creation = {{routine, argument, .number = next_number()},
                                stack_size ? stack_size : default_stack_size()};
    if (sample_is_on && !stop_reason) {
        gate_event(TH_RELEASE, TH_CHANNEL, channel_of(creation.birth.number), 0);
        sample_park();
        sample_run(add_child, &creation);
    }
    return creation.birth;
}

static void give_back(void *member) {
    lock_take(&sampler.lock);
    member_free(member);
    lock_drop(&sampler.lock);
}

void births_settle(const struct birth *birth, const pthread_t *handle) {
    if (birth->routine == run_thread && !handle) {
        sample_run(give_back, birth->argument);
    } else if (birth->routine == run_thread && !member_self && !has_ended) {
        sample_run(adopt, birth->number == 1 ? &(uint32_t){0} : NULL);
    }
    sample_wake();
}
