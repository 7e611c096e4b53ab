#include "schedule/virtual_time.h"

#include "base/sys.h"
#include "hooks/symbols.h"
#include "schedule/footprint.h"
#include "schedule/peek.h"
#include "schedule/scheduler.h"

#include <errno.h>
#include <sys/time.h>

enum { MICROSECOND = 1000, LONGEST_TICK = 1000 * 1000, READINGS_PER_GROWTH = 16 };
enum { UPTIME_SECONDS = 1000 };
/* Work takes time too, or a sleeper would never wake beside a thread that is always busy. It counts
 * only in portions that no run of an exhaustive search is long enough for. */
enum { PLAIN_STEP = 10, OTHER_STEP = 1900, WORK_QUANTUM = 500 * 1000 * 1000 };
_Static_assert(OTHER_STEP *TH_MAX_STEPS < WORK_QUANTUM, "steps would no longer commute");

/* A wait for longer than a century is one for ever. */
#define FOR_EVER (SECOND * 3600 * 24 * 365 * 100)

static uint64_t now;
static uint64_t readings;
static uint64_t unspent;

uint64_t time_now(void) { return now; }

void time_pass(uint64_t deadline) { now = deadline > now ? deadline : now; }

void time_count_steps(uint64_t plain, uint64_t other) {
    unspent += plain * PLAIN_STEP + other * OTHER_STEP;
    if (unspent >= WORK_QUANTUM) {
        now += unspent - unspent % WORK_QUANTUM;
        unspent %= WORK_QUANTUM;
        stage.is_stale = true;
    }
}

void time_advance(const struct actor *actor, uint64_t deadline) {
    time_pass(deadline);
    footprint_touch(CLOCK_OBJECT + actor->number % TH_SET_THREADS, 1, TH_TOUCH_WRITES);
}

static uint64_t origin_of(int clock) {
    const bool is_wall = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE ||
                         clock == CLOCK_REALTIME_ALARM || clock == CLOCK_TAI;
    const bool is_cpu =
        clock < 0 || clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID;
    return is_wall ? stage.exchange->plan.clock * SECOND : is_cpu ? 0 : UPTIME_SECONDS * SECOND;
}

int time_guess_clock(uint64_t reading) {
    return reading > origin_of(CLOCK_REALTIME) / 2 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
}

bool time_read_span(uint64_t address, uint64_t *span) {
    const struct timespec *given = as_pointer(address);
    if (!peek_is_possible(address, sizeof *given) || given->tv_sec < 0 ||
        (uint64_t)given->tv_nsec >= SECOND) {
        return false;
    }
    *span = (uint64_t)given->tv_sec < 2 * FOR_EVER / SECOND
                ? (uint64_t)given->tv_sec * SECOND + (uint64_t)given->tv_nsec
                : NO_DEADLINE;
    return true;
}

uint64_t time_after(uint64_t span) { return span < FOR_EVER ? now + span : NO_DEADLINE; }

uint64_t time_at(int clock, uint64_t reading) {
    const uint64_t shown = origin_of(clock) + now;
    return time_after(reading > shown ? reading - shown : 0);
}

uint64_t time_left(uint64_t deadline) { return deadline > now ? deadline - now : 0; }

struct timespec time_timespec(uint64_t span) {
    return (struct timespec){(time_t)(span / SECOND), (long)(span % SECOND)};
}

static struct timespec read_clock(int clock) {
    const uint64_t tick = MICROSECOND * (1 + readings++ / READINGS_PER_GROWTH);
    now += tick < LONGEST_TICK ? tick : LONGEST_TICK;
    stage.is_stale = true;
    footprint_touch(CLOCK_OBJECT, TH_SET_THREADS, 0);
    return time_timespec(origin_of(clock) + now);
}

uint64_t time_in_ticks(void) {
    read_clock(CLOCK_MONOTONIC);
    return origin_of(CLOCK_MONOTONIC) + now;
}

static long get_time(int clock, struct timespec *time) {
    if (!is_scheduled(thread_self()) || !peek_is_possible((uint64_t)time, sizeof *time) ||
        (clock > CLOCK_BOOTTIME && SYS(SYS_clock_getres, clock, 0) != 0)) {
        return SYS(SYS_clock_gettime, clock, time);
    }
    *time = read_clock(clock);
    return 0;
}

static long get_time_of_day(struct timeval *time, void *zone) {
    struct timespec exact = {0};
    if (time && !peek_is_possible((uint64_t)time, sizeof *time)) {
        return -EFAULT;
    }
    get_time(CLOCK_REALTIME, &exact);
    if (time) {
        *time = (struct timeval){exact.tv_sec, exact.tv_nsec / MICROSECOND};
    }
    return zone ? SYS(SYS_gettimeofday, 0, zone) : 0;
}

static long get_seconds(time_t *time) {
    struct timespec exact = {0};
    get_time(CLOCK_REALTIME, &exact);
    if (peek_is_possible((uint64_t)time, sizeof *time)) {
        *time = exact.tv_sec;
    }
    return exact.tv_sec;
}

uint64_t time_gate(uint64_t pc) {
    static struct {
        const char *symbol;
        void (*function)(void);
        uint64_t address;
    } gates[] = {{"__vdso_clock_gettime", (void (*)(void))get_time, 0},
                 {"__vdso_gettimeofday", (void (*)(void))get_time_of_day, 0},
                 {"__vdso_time", (void (*)(void))get_seconds, 0}};
    static bool has_searched;
    for (size_t i = 0; i < COUNT_OF(gates) && !has_searched; i++) {
        const struct link_map *vdso = symbol_owner(_r_debug.r_map, gates[i].symbol);
        gates[i].address = vdso ? symbol_in(vdso, gates[i].symbol, false) : 0;
    }
    has_searched = true;
    for (size_t i = 0; i < COUNT_OF(gates); i++) {
        if (gates[i].address == pc) {
            return (uint64_t)gates[i].function;
        }
    }
    return 0;
}

bool time_answer(const struct syscall_state *call, long *result) {
    const uint64_t *argument = call->argument;
    switch (call->number) {
    case SYS_clock_gettime:
        *result = get_time((int)argument[0], as_pointer(argument[1]));
        return true;
    case SYS_gettimeofday:
        *result = get_time_of_day(as_pointer(argument[0]), as_pointer(argument[1]));
        return true;
    case SYS_time:
        *result = get_seconds(as_pointer(argument[0]));
        return true;
    default:
        return false;
    }
}
