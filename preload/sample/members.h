/* The threads of a sampled process, and the proof that those outside a window did not run. Needs
 * the sampler's lock, unless it says otherwise. */
#ifndef TRACEHOOK_SAMPLE_MEMBERS_H
#define TRACEHOOK_SAMPLE_MEMBERS_H

#include "process/thread.h"
#include "sample/sampler.h"

enum standing {
    STANDING_OUTSIDE,
    /* In the recorder, until a window lets it run or turns it away. */
    STANDING_WAITING,
    STANDING_RUNNING,
    /* In a system call of translated code. */
    STANDING_CALLING,
};

struct member {
    /* Only the thread itself writes these, without a lock. It is parked while the two eras are
     * equal. Whatever may have run the program's code behind a hook's back starts a new era. */
    _Alignas(64) volatile uint64_t era;
    volatile uint64_t parked_era;
    volatile bool is_inside;
    /* A summons has ended the parked call, and no handler of the program's has run. */
    volatile bool must_wait_again;
    /* The signal mask of that call, if it has one. */
    const uint64_t *volatile waiting_mask;
    /* A thread that wakes many times in a tick reads the clock only at some. */
    uint32_t wakes_to_skip;
    uint32_t wakes_in_tick;
    uint64_t tick;
    /* Its latest doze: when it began, and its length in CPU time. */
    uint64_t doze_began;
    uint64_t doze_length;

    /* These two need no lock either. The wall time of that doze for each unit of CPU time, at least
     * 1; and whether its ticks are off until the next window is near. */
    _Atomic uint64_t slowness;
    atomic_bool is_dozing;

    /* Known only from /proc, so it never comes inside. */
    bool is_stranger;
    enum standing standing;
    int32_t tid;
    uint32_t number;
    int tick_timer;
    int stint_timer;
    uint32_t destructor_rounds;
    /* The window that its records are of. */
    uint64_t window;
    /* The reading of its CPU clock up to which that window waits for it, or 0. */
    uint64_t turn_ends;
    /* Its CPU clock at the roll call, or 0; and the last gathering by which that had moved. */
    uint64_t cpu_time;
    uint64_t moved_by;
    /* NULL until it first comes inside. */
    struct thread *thread;
    struct span stack;
    thread_routine *routine;
    void *argument;
    struct member *next;
    struct member *previous;
};

/* NULL before the thread is enrolled, and after its end. */
extern __thread struct member *member_self __attribute__((tls_model("initial-exec")));

/* A vfork child borrows its parent's thread-local storage, but is no member. Needs no lock. */
static inline struct member *member_running(void) {
    struct member *member = member_self;
    return member && member->tid == SYS(SYS_gettid) ? member : NULL;
}

static inline bool member_is_parked(const struct member *member) {
    return member->parked_era == member->era;
}

/* Not listed yet. NULL if there is no memory. */
struct member *member_new(uint32_t number);
void member_free(struct member *member);

/* Lists the running thread as this member, and starts its ticks. */
void member_enrol(struct member *member);
/* Unlists and frees it, with its timers and its state. */
void member_dismiss(struct member *member);

struct member *members_first(void);
/* In the child of a fork, where another thread may have been changing the list. */
void members_disown_all(void);
void members_stop_ticks(void);

/* For the thread itself at a tick, without the lock. The next comes at about half of `duration`,
 * or at once if that is 0. */
void member_doze(struct member *member, uint64_t now, uint64_t duration);
/* Interrupts a thread that is known not to be in a system call. Needs no lock. */
void member_summon(const struct member *member);

/* Whether it can run none of the program's code unseen by that window. */
bool member_is_accounted_for(const struct member *member, uint64_t window);

enum roll {
    ROLL_ALL_STILL,
    /* No other is on a processor, but some ran not long ago and may only be waiting for one. */
    ROLL_SOME_EXPECTED,
    ROLL_SOME_ROAMING,
    /* Such a thread had its ticks off. They are on again. */
    ROLL_SOME_DOZING,
};

/* Reads the clocks of those who are not accounted for. */
enum roll members_call_roll(uint64_t window);
/* Whether those have kept still since the last roll call. */
bool members_kept_still(uint64_t window);

/* How many threads of that window take turns on the caller's processor, by a low estimate. */
uint64_t members_crowd(uint64_t window);

/* Lists the threads that no hook has seen. True if there are new ones. */
bool members_add_strangers(void);

#endif
