#include "schedule/timers.h"

#include "base/sys.h"
#include "kernel/signals.h"
#include "schedule/interrupts.h"
#include "schedule/peek.h"
#include "schedule/virtual_time.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <sys/timerfd.h>

#define SET_TIMERFD_TICKS _IOW('T', 0, uint64_t)

enum { MICROSECOND = 1000, MOST_TIMERS = 256 };

enum family { UNUSED, ALARM, POSIX, DESCRIPTOR };

static struct timer {
    enum family family;
    int32_t id;
    /* The thread that a POSIX timer signals, if it names one. */
    int32_t tid;
    int32_t signal;
    uint64_t deadline;
    uint64_t period;
} timers[MOST_TIMERS];
static unsigned timer_count;

#define FOR_EACH_TIMER(name)                                                                       \
    for (struct timer * (name) = timers; (name) < timers + timer_count; (name)++)

void timers_restart(void) { timer_count = 0; }

static struct timer *find(enum family family, uint64_t id) {
    FOR_EACH_TIMER(timer) {
        if (timer->family == family && timer->id == (int32_t)id) {
            return timer;
        }
    }
    return NULL;
}

/* NULL if there are too many. That one then runs in real time. */
static struct timer *add(enum family family, uint64_t id) {
    struct timer *timer = find(family, id);
    timer = timer ? timer : find(UNUSED, 0);
    timer = timer || timer_count == MOST_TIMERS ? timer : &timers[timer_count++];
    if (timer) {
        *timer = (struct timer){.family = family, .id = (int32_t)id, .deadline = NO_DEADLINE};
    }
    return timer;
}

static uint64_t left_of(const struct timer *timer) {
    const uint64_t left = time_left(timer->deadline);
    return timer->deadline == NO_DEADLINE ? 0 : round_up(left ? left : 1, MICROSECOND);
}

/* An itimerval is an itimerspec in microseconds. */
static uint64_t unit_of(const struct timer *timer) {
    return timer->family == ALARM ? MICROSECOND : 1;
}

static struct itimerspec setting_of(const struct timer *timer, uint64_t period, uint64_t left) {
    struct itimerspec setting = {time_timespec(period), time_timespec(left)};
    setting.it_interval.tv_nsec /= (long)unit_of(timer);
    setting.it_value.tv_nsec /= (long)unit_of(timer);
    return setting;
}

static void arm_in_kernel(const struct timer *timer, uint64_t period, uint64_t left) {
    const struct itimerspec setting = setting_of(timer, period, left);
    if (timer->family == ALARM) {
        SYS(SYS_setitimer, ITIMER_REAL, &setting, 0);
    } else {
        SYS(timer->family == POSIX ? SYS_timer_settime : SYS_timerfd_settime, timer->id, 0,
            &setting, 0);
    }
}

static bool get(const struct timer *timer, uint64_t address) {
    if (!timer || !peek_is_possible(address, sizeof(struct itimerspec))) {
        return false;
    }
    *(struct itimerspec *)as_pointer(address) = setting_of(timer, timer->period, left_of(timer));
    return true;
}

static bool read_span(const struct timer *timer, uint64_t address, uint64_t *span) {
    if (!time_read_span(address, span)) {
        return false;
    }
    const uint64_t fraction = *span == NO_DEADLINE ? 0 : *span % SECOND;
    *span += fraction * (unit_of(timer) - 1);
    return fraction * unit_of(timer) < SECOND;
}

static bool set(struct timer *timer, bool is_absolute, uint64_t address, uint64_t old_address) {
    uint64_t period = 0;
    uint64_t time = 0;
    if (!timer || !read_span(timer, address + offsetof(struct itimerspec, it_interval), &period) ||
        !read_span(timer, address + offsetof(struct itimerspec, it_value), &time)) {
        return false;
    }
    get(timer, old_address);
    arm_in_kernel(timer, 0, 0);
    timer->period = period;
    timer->deadline = !time         ? NO_DEADLINE
                      : is_absolute ? time_at(time_guess_clock(time), time)
                                    : time_after(time);
    raise_doubt(TH_DOUBT_OUTSIDE);
    return true;
}

static struct timer *alarm_timer(void) { return find(ALARM, 0) ? find(ALARM, 0) : add(ALARM, 0); }

static bool set_alarm(uint32_t seconds, long *result) {
    struct timer *timer = alarm_timer();
    if (timer) {
        *result = (long)((left_of(timer) + SECOND - 1) / SECOND);
        arm_in_kernel(timer, 0, 0);
        timer->period = 0;
        timer->deadline = seconds ? time_after(seconds * SECOND) : NO_DEADLINE;
    }
    return timer;
}

static void forget(struct timer *timer) {
    if (timer) {
        *timer = (struct timer){.deadline = NO_DEADLINE};
    }
}

/* For one that may outlive our knowledge of it. */
static void leave_to_kernel(struct timer *timer) {
    if (timer && timer->deadline != NO_DEADLINE) {
        arm_in_kernel(timer, timer->period, left_of(timer));
    }
    forget(timer);
}

bool timers_answer(const struct syscall_state *call, long *result) {
    const uint64_t *argument = call->argument;
    const bool is_posix = call->number == SYS_timer_settime || call->number == SYS_timer_gettime;
    *result = 0;
    switch (call->number) {
    case SYS_alarm:
        return set_alarm((uint32_t)argument[0], result);
    case SYS_setitimer:
        return (int)argument[0] == ITIMER_REAL &&
               set(alarm_timer(), false, argument[1], argument[2]);
    case SYS_getitimer:
        return (int)argument[0] == ITIMER_REAL && get(find(ALARM, 0), argument[1]);
    case SYS_timer_settime:
    case SYS_timerfd_settime:
        return set(find(is_posix ? POSIX : DESCRIPTOR, argument[0]), argument[1] & TIMER_ABSTIME,
                   argument[2], argument[3]);
    case SYS_timer_gettime:
    case SYS_timerfd_gettime:
        return get(find(is_posix ? POSIX : DESCRIPTOR, argument[0]), argument[1]);
    case SYS_timer_delete:
        forget(find(POSIX, argument[0]));
        return false;
    case SYS_close:
        leave_to_kernel(find(DESCRIPTOR, argument[0]));
        return false;
    case SYS_execve:
    case SYS_execveat:
        FOR_EACH_TIMER(timer) { leave_to_kernel(timer); }
        return false;
    default:
        return false;
    }
}

void timers_follow(const struct syscall_state *call, long result) {
    if (call->number == SYS_timerfd_create && result >= 0) {
        add(DESCRIPTOR, (uint64_t)result);
    } else if (call->number == SYS_timer_create && result == 0) {
        struct timer *timer = add(POSIX, peek(call->argument[2], sizeof(int32_t)));
        const struct sigevent *event = as_pointer(call->argument[1]);
        if (timer && event && event->sigev_notify == SIGEV_THREAD_ID) {
            timer->tid = event->_sigev_un._tid;
            timer->signal = event->sigev_signo;
        }
    }
}

static struct timer *first_to_expire(bool with_watchdog) {
    struct timer *first = NULL;
    FOR_EACH_TIMER(timer) {
        if (timer->deadline < (first ? first->deadline : NO_DEADLINE) &&
            (with_watchdog || timer->family != ALARM || interrupts_expect_alarm())) {
            first = timer;
        }
    }
    return first;
}

uint64_t timers_deadline(bool with_watchdog) {
    const struct timer *timer = first_to_expire(with_watchdog);
    return timer ? timer->deadline : NO_DEADLINE;
}

static bool is_armed_in_kernel(const struct timer *timer) {
    static const long getters[] = {
        [ALARM] = SYS_getitimer, [POSIX] = SYS_timer_gettime, [DESCRIPTOR] = SYS_timerfd_gettime};
    struct itimerspec setting = {0};
    SYS(getters[timer->family], timer->family == ALARM ? ITIMER_REAL : timer->id, &setting);
    return setting.it_value.tv_sec || setting.it_value.tv_nsec;
}

/* Arming a timerfd would drop the expirations that have not been read. */
static bool add_expiration(const struct timer *timer) {
    uint64_t count = 0;
    struct pollfd polled = {timer->id, POLLIN, 0};
    /* The number may have gone to another file by some way other than close(). */
    if (SYS(SYS_timerfd_gettime, timer->id, &(struct itimerspec){0}) != 0) {
        return true;
    }
    if (SYS(SYS_poll, &polled, 1, 0) == 1) {
        SYS(SYS_read, timer->id, &count, sizeof count);
    }
    count++;
    return SYS(SYS_ioctl, timer->id, SET_TIMERFD_TICKS, &count) == 0;
}

void timers_expire(void) {
    const struct timespec moment = {.tv_nsec = MICROSECOND};
    struct timer *timer = first_to_expire(true);
    if (!timer) {
        return;
    }
    signals_hold(thread_self());
    time_pass(timer->deadline);
    if (timer->family != DESCRIPTOR || !add_expiration(timer)) {
        arm_in_kernel(timer, 0, MICROSECOND);
        do {
            SYS(SYS_nanosleep, &moment, 0);
        } while (is_armed_in_kernel(timer));
    }
    timer->deadline = timer->period && timer->period != NO_DEADLINE
                          ? timer->deadline + timer->period
                          : NO_DEADLINE;
    raise_doubt(TH_DOUBT_OUTSIDE);
    stage.syscall_count++;
    interrupts_note_sent(timer->tid, timer->signal);
    interrupts_poll();
}
