/* What `tracehook explore` and `replay` share with the scheduler in the traced process: one sparse
 * file that both map. It lasts only as long as the command, so it is no stable format.
 *
 * The command writes the plan and clears the result. The scheduler keeps the result true at every
 * step, since the process may die in any. */
#ifndef TRACEHOOK_EXCHANGE_H
#define TRACEHOOK_EXCHANGE_H

#include <stdint.h>

/* Names the file. */
#define TH_EXCHANGE_VARIABLE "TRACEHOOK_EXCHANGE"

enum {
    TH_MAX_TURNS = 1 << 20,
    TH_MAX_STEPS = 1 << 18,
    TH_MAX_TOUCHES = 1 << 21,
    /* A set of threads is one word. */
    TH_SET_THREADS = 64,
    TH_TOLD_TURNS = 256,
    TH_PLACE_FRAMES = 62,
    TH_MAX_CHANGES = 8,
    TH_SITE_BITS = 16,
    /* Standard input, output and error, which the server gets with each request for a run. */
    TH_STREAMS = 3,
};

enum th_strategy {
    TH_BY_PRIORITY,
    /* Follows the planned turns as far as their threads can run, and then preempts no more. */
    TH_GUIDED,
    /* Follows them exactly, or stops. */
    TH_STRICT,
};

/* The steps among which priorities may change. A site is contested if earlier runs saw it
 * synchronise, or conflict with another thread. */
enum th_pool { TH_POOL_FIRST_VISITS, TH_POOL_CONTESTED, TH_POOL_ALL, TH_POOL_COUNT };

enum th_ending {
    TH_ENDS_BY_EXIT,
    TH_ENDS_BY_CRASH,
    TH_ENDS_IN_DEADLOCK,
    /* The same, but some threads spin rather than sleep. */
    TH_ENDS_SPINNING,
    /* It was stopped, because it would have gone on too long. */
    TH_ENDS_AT_LIMIT,
    /* A strict plan could not be followed. */
    TH_ENDS_UNFIT,
};

enum th_turn_end { TH_TURN_IS_LAST, TH_TURN_PREEMPTED, TH_TURN_WAITS, TH_TURN_EXITS };

/* Stands for a thread in a turn whose steps are expiries of timers. */
#define TH_TIMER UINT32_MAX

/* Consecutive steps of one thread. */
struct th_turn {
    uint64_t steps;
    uint32_t thread;
    /* A hash of the kinds and positions of those that were no plain access or loop. */
    uint16_t shape;
    uint16_t end;
};

enum th_wait {
    TH_WAITS_NOT,
    TH_WAITS_FOR_MUTEX,
    TH_WAITS_TO_READ,
    TH_WAITS_TO_WRITE,
    TH_WAITS_FOR_SPINLOCK,
    TH_WAITS_FOR_SEMAPHORE,
    TH_WAITS_TO_JOIN,
    TH_WAITS_ON_CONDITION,
    TH_WAITS_AT_BARRIER,
    TH_WAITS_ON_FUTEX,
    TH_WAITS_FOR_TIME,
    TH_WAITS_FOR_SIGNAL,
    TH_WAITS_FOR_DESCRIPTOR,
    TH_WAITS_FOR_CHILD,
    TH_WAITS_IN_KERNEL,
    TH_WAITS_SPINNING,
    TH_WAIT_COUNT,
};

/* A call stack, innermost first. Each frame is as in TH_CONTEXT. */
struct th_place {
    uint32_t thread;
    uint32_t wait;
    uint64_t depth;
    uint64_t frames[TH_PLACE_FRAMES];
};

struct th_told_turn {
    /* The last step that had an effect; it has no frames if there was none. */
    struct th_place after;
    /* The step that the thread stopped before, or died in. */
    struct th_place at;
};

enum th_touch_flag {
    TH_TOUCH_WRITES = 1 << 0,
    /* The step could not have been taken while the object was closed in this way. */
    TH_NEEDS_EXCLUSIVE = 1 << 1,
    TH_NEEDS_SHARED = 1 << 2,
    /* The object's state before the step. */
    TH_CLOSED_TO_EXCLUSIVE = 1 << 3,
    TH_CLOSED_TO_SHARED = 1 << 4,
};

/* Memory that a step touched. Addresses in the first page stand for state outside memory. */
struct th_touch {
    uint64_t address;
    uint32_t size;
    uint32_t flags;
};

enum th_step_flag {
    /* It conflicts with every other step. */
    TH_STEP_IS_GLOBAL = 1 << 0,
    /* It keeps other threads from running. */
    TH_STEP_EXCLUDES = 1 << 1,
    /* It could be taken only because no other could. */
    TH_STEP_IS_FORCED = 1 << 2,
};

/* What one choice of the scheduler led to: a step, or a whole atomic section. */
struct th_step {
    /* How many steps of the schedule came before it. */
    uint64_t position;
    /* The threads that could be chosen, and those passed over only for seeming to wait. */
    uint64_t enabled;
    uint64_t held;
    uint32_t first_touch;
    uint16_t thread;
    uint16_t flags;
};

/* Why the run's steps may not tell all that could happen. */
enum th_doubt {
    TH_DOUBT_OUTSIDE = 1 << 0,
    TH_DOUBT_OTHER_PROCESS = 1 << 1,
    TH_DOUBT_TOO_LARGE = 1 << 2,
    TH_DOUBT_LOOP = 1 << 3,
    /* The recorder gave up, and the threads ran on freely. */
    TH_DOUBT_UNSCHEDULED = 1 << 4,
};

/* A thread drops to the lowest priority when it comes to this site. */
struct th_ambush {
    uint8_t is_set;
    /* The first other thread to touch what it was about to then drops below it. */
    uint8_t strikes_back;
    uint16_t site;
    /* At which of its visits, from 1, or 0 for all. */
    uint32_t visit;
};

struct th_plan {
    uint64_t seed;
    /* The wall clock at the start, in seconds. */
    uint64_t clock;
    /* At these steps of the pool, the running thread drops to the lowest priority. */
    uint64_t changes[TH_MAX_CHANGES];
    struct th_ambush ambush;
    /* If not 0, all threads draw new priorities at one in so many contested steps. */
    uint64_t calm;
    /* After the planned turns, these threads run only if no other can. */
    uint64_t reluctant;
    /* For how many steps a loop may find nothing new before it has to let others run. */
    uint32_t patience;
    uint32_t turn_count;
    uint8_t strategy;
    uint8_t pool;
    uint8_t ending;
    /* Short sleeps and time-outs may end while other threads can run. */
    uint8_t is_hasty;
    uint8_t wants_sites;
    uint8_t wants_steps;
    uint8_t wants_story;
    uint8_t is_debugged;
};

/* Steps that the running thread may take without telling the scheduler. */
struct th_leeway {
    uint64_t granted;
    uint64_t left;
};

struct th_result {
    /* The process that the server started, and the first to make a thread, which the plan is for.
     */
    int32_t leader;
    int32_t owner;
    uint64_t steps;
    struct th_leeway leeway;
    uint64_t pool_sizes[TH_POOL_COUNT];
    uint32_t turn_count;
    uint32_t step_count;
    uint32_t touch_count;
    uint32_t stuck_count;
    uint32_t doubts;
    /* Set only if the scheduler ended the process. */
    uint8_t ending;
    /* The owner is not the leader. */
    uint8_t is_wrapped;
    /* It has read standard input to its end. */
    uint8_t reads_input;
    /* By thread: the object that it is waiting for, if any. */
    struct th_touch awaited[TH_SET_THREADS];
};

struct th_file {
    uint64_t device;
    uint64_t inode;
};

struct th_exchange {
    /* This process forks a run for each request on the socket, and answers with its wait status. */
    int32_t server;
    int32_t socket;
    /* The standard streams that the run is given. */
    struct th_file streams[TH_STREAMS];
    struct th_plan plan;
    struct th_result result;
    uint8_t contested_sites[1 << TH_SITE_BITS >> 3];
    uint8_t found_sites[1 << TH_SITE_BITS >> 3];
    struct th_place stuck[TH_SET_THREADS];
    struct th_told_turn told[TH_TOLD_TURNS];
    struct th_turn planned[TH_MAX_TURNS];
    struct th_turn taken[TH_MAX_TURNS];
    struct th_step steps[TH_MAX_STEPS];
    struct th_touch touches[TH_MAX_TOUCHES];
};

/* Counts the steps that were taken by leeway. After a run, the command has to. */
static inline void th_settle_leeway(struct th_exchange *exchange) {
    struct th_result *result = &exchange->result;
    const struct th_leeway leeway = result->leeway;
    result->leeway = (struct th_leeway){0};
    if (leeway.left < leeway.granted && result->turn_count - 1 < TH_MAX_TURNS) {
        result->steps += leeway.granted - leeway.left;
        exchange->taken[result->turn_count - 1].steps += leeway.granted - leeway.left;
    }
}

/* SplitMix64. */
static inline uint64_t th_random(uint64_t *state) {
    uint64_t word = *state += 0x9e3779b97f4a7c15;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    return word ^ word >> 31;
}

#endif
