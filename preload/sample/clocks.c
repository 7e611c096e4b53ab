#include "sample/clocks.h"

#include "base/sys.h"
#include "hooks/symbols.h"

#include <signal.h>
#include <time.h>

static int (*fast_clock)(clockid_t clock, struct timespec *time);

void clocks_start(void) {
    static const char name[] = "__vdso_clock_gettime";
    fast_clock = (__typeof__(fast_clock))as_pointer(
        symbol_in(symbol_owner(_r_debug.r_map, name), name, false));
}

static uint64_t nanoseconds_of(struct timespec time) {
    return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

static struct timespec timespec_of(uint64_t nanoseconds) {
    return (struct timespec){(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};
}

static uint64_t read_clock(clockid_t clock) {
    struct timespec time = {0};
    if (fast_clock) {
        fast_clock(clock, &time);
    } else {
        SYS(SYS_clock_gettime, clock, &time);
    }
    return nanoseconds_of(time);
}

uint64_t clock_now(void) { return read_clock(CLOCK_MONOTONIC); }

uint64_t clock_of_tick(void) { return read_clock(CLOCK_MONOTONIC_COARSE); }

uint64_t clock_of_thread(int32_t tid) {
    enum { ID_SHIFT = 3, OF_THREAD = 4, AS_SCHEDULED = 2 };
    const clockid_t clock = (clockid_t)(~(uint32_t)tid << ID_SHIFT | OF_THREAD | AS_SCHEDULED);
    struct timespec time = {0};
    /* A thread that has never run is not gone. */
    return SYS(SYS_clock_gettime, clock, &time) == 0 ? nanoseconds_of(time) + 1 : 0;
}

static int make_timer(clockid_t clock, int32_t tid) {
    struct sigevent event = {.sigev_signo = SUMMONS_SIGNAL, .sigev_notify = SIGEV_THREAD_ID};
    event._sigev_un._tid = tid;
    int timer = NO_TIMER;
    return SYS(SYS_timer_create, clock, &event, &timer) == 0 ? timer : NO_TIMER;
}

int timer_on_cpu_time(int32_t tid) { return make_timer(CLOCK_THREAD_CPUTIME_ID, tid); }

int timer_on_wall_clock(int32_t tid) { return make_timer(CLOCK_MONOTONIC, tid); }

void timer_set(int timer, uint64_t delay, uint64_t interval) {
    if (timer != NO_TIMER) {
        const struct itimerspec setting = {timespec_of(interval), timespec_of(delay)};
        SYS(SYS_timer_settime, timer, 0, &setting, 0);
    }
}

void timer_remove(int timer) {
    if (timer != NO_TIMER) {
        SYS(SYS_timer_delete, timer);
    }
}
