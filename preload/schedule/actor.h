/* A thread as the scheduler sees it, and the state that the scheduler's files share. */
#ifndef TRACEHOOK_SCHEDULE_ACTOR_H
#define TRACEHOOK_SCHEDULE_ACTOR_H

#include "process/thread.h"

#include <stdatomic.h>
#include <tracehook/exchange.h>

#define NO_DEADLINE UINT64_MAX
#define SYSCALL_LENGTH 2

enum { ROUND_STEPS = 48, VISIT_BITS = 7, SITE_VISIT_SLOTS = 1024 };

/* These go into the shapes in schedule files, and must keep their numbers. */
enum step_kind {
    STEP_READ = 1,
    STEP_WRITE = 2,
    STEP_LOCKED = 3,
    STEP_CALL = 4,
    STEP_RETURN = 5,
    /* A jump back or a pause, so that no loop is without a step. */
    STEP_LOOP = 6,
    STEP_WAIT = 7,
    STEP_SYSCALL = 8,
    STEP_START = 9,
    STEP_EXIT = 10,
    STEP_TIMER = 11,
};

static inline bool is_plain_step(enum step_kind kind) {
    return kind == STEP_READ || kind == STEP_WRITE || kind == STEP_LOOP;
}

/* A step that a thread is about to take, or is taking. */
struct step {
    enum step_kind kind;
    /* The instruction is in the PLT, which a stack does not show. */
    bool is_in_stub;
    /* The instruction, as an address and in a form that outlasts a change of layout. */
    uint64_t pc;
    uint32_t site;
    /* What an access touches, or a wait is for. */
    uint32_t size;
    uint64_t address;
};

struct wait {
    enum th_wait kind;
    uint64_t object;
    /* In virtual time. */
    uint64_t deadline;
    /* These signals end it. */
    uint64_t signals;
    /* Of the wake-ups that some waiter has yet to take, how many came after this one began. */
    uint32_t credit;
    uint32_t bitset;
    /* For descriptors: how many system calls there had been when `is_over` was last tested. */
    uint64_t tested_at;
    bool is_over;
    bool is_short;
    bool is_cancellable;
    /* Something other than this process's threads could end it. */
    bool is_outside;
};

enum standing {
    BLOCKED,
    /* Blocked, until its deadline. */
    TIMED,
    /* Its loop would only repeat itself. */
    SPINNING,
    /* Its loop has found nothing new for long, so it lets others run first. */
    HELD,
    READY,
};

/* A thread's latest steps, from which spins.c tells a loop that waits. */
struct rounds {
    struct trail_entry {
        uint64_t address;
        /* Before the step. */
        uint64_t value;
        uint64_t registers;
        /* The rest of the thread's own state, or 0. */
        uint64_t stack;
        uint8_t size;
        bool changes;
        /* It ran library code, whose effects are unknown. */
        bool is_opaque;
    } trail[ROUND_STEPS];
    struct visit {
        uint32_t key;
        uint32_t value;
        uint64_t step;
    } visits[1 << VISIT_BITS];
    struct watch {
        uint64_t address;
        uint64_t value;
        uint8_t size;
    } watches[ROUND_STEPS];
    /* The steps that were watched, and those together with the ones taken by leeway. */
    uint64_t count;
    uint64_t all_steps;
    uint64_t steps_at_hold;
    uint32_t watch_count;
    uint32_t staleness;
    uint32_t patience;
    /* How often it has been held without finding anything new. A long round counts as several. */
    uint32_t holds;
    /* READY, HELD or SPINNING. */
    enum standing verdict;
    /* The round takes and gives back a lock. */
    bool has_effects;
    /* It yields, pauses or sleeps. */
    bool is_polite;
    bool takes_one_step;
};

struct actor {
    struct thread *thread;
    struct actor *next;
    uint32_t number;
    uint32_t parent;
    /* A futex word, which the kernel clears when the previous thread exits. */
    _Atomic uint32_t is_parked;
    struct actor *successor;
    struct step step;
    struct wait wait;
    enum standing standing;
    /* When it last ran, or could not. */
    uint64_t ready_since;
    bool is_eligible;
    bool is_cancelled;
    /* It has taken the step for the system call that it is about to make again. */
    bool repeats_syscall;
    /* The library's accesses in this step are its own bookkeeping. */
    bool is_quiet;
    /* While it is in a call that may block: that call's serial number, and whether it is back. */
    uint64_t excursion;
    atomic_bool has_returned;
    int64_t priority;
    uint32_t ambush_visits;
    /* Its priority drops once this step is done. */
    bool is_struck;
    uint64_t sent_signals;
    uint64_t tid_address;
    uint64_t stack_top;
    /* The program's stack pointer when the step began. Below it lie the library's frames. */
    uint64_t stack_floor;
    /* The ticket of the latest section whose tribe it belongs to. */
    uint64_t reach;
    uint8_t site_visits[SITE_VISIT_SLOTS];
    struct rounds rounds;
};

struct stage {
    struct th_exchange *exchange;
    /* In the order of their creation. */
    struct actor *first;
    uint32_t actor_count;
    uint32_t numbers;
    /* The plan is for this process. */
    bool is_owner;
    /* Who can run may have changed since the last survey. */
    bool is_stale;
    bool has_children;
    /* Nothing is scheduled any more. */
    bool is_abandoned;
    uint32_t spinner_count;
    uint64_t syscall_count;
    /* Signals for the whole process that no thread has taken. */
    uint64_t pending_signals;
};

extern struct stage stage;

#define FOR_EACH_ACTOR(name)                                                                       \
    for (struct actor * (name) = stage.first; (name); (name) = (name)->next)

static inline uint64_t actor_bit(const struct actor *actor) {
    return actor->number < TH_SET_THREADS ? 1ULL << actor->number : 0;
}

/* There are no steps until a process has made a thread. */
static inline bool steps_count(void) { return stage.is_owner || stage.actor_count > 1; }

static inline void raise_doubt(enum th_doubt doubt) {
    __atomic_fetch_or(&stage.exchange->result.doubts, doubt, __ATOMIC_RELAXED);
}

#endif
