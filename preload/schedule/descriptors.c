#include "schedule/descriptors.h"

#include "base/sys.h"
#include "schedule/peek.h"
#include "schedule/virtual_time.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

enum { SELECT_SETS = 3, MILLISECOND = 1000 * 1000, MICROSECOND = 1000 };

/* Both of its ends were made here, or it is a timer. For epoll: so were those of all that it
 * watches. */
static bool inside[FD_SETSIZE];
static bool input_is_replaced;

static bool is_inside(uint64_t descriptor) {
    return (uint32_t)descriptor < COUNT_OF(inside) && inside[(uint32_t)descriptor];
}

static void set_inside(uint64_t descriptor, bool value) {
    if ((uint32_t)descriptor < COUNT_OF(inside)) {
        inside[(uint32_t)descriptor] = value;
    }
    input_is_replaced |= (uint32_t)descriptor == STDIN_FILENO;
}

enum family { OTHER, READS, WRITES, POLLS, SELECTS, EPOLLS };

static enum family family_of(const struct syscall_state *call) {
    switch (call->number) {
    case SYS_read:
    case SYS_readv:
    case SYS_recvfrom:
    case SYS_recvmsg:
    case SYS_recvmmsg:
    case SYS_accept:
    case SYS_accept4:
        return READS;
    case SYS_write:
    case SYS_writev:
    case SYS_sendto:
    case SYS_sendmsg:
        return WRITES;
    case SYS_poll:
    case SYS_ppoll:
        return POLLS;
    case SYS_select:
    case SYS_pselect6:
        return SELECTS;
    case SYS_epoll_wait:
    case SYS_epoll_pwait:
    case SYS_epoll_pwait2:
        return EPOLLS;
    default:
        return OTHER;
    }
}

static uint64_t message_flags(const struct syscall_state *call) {
    const uint64_t number = call->number;
    return number == SYS_recvmsg || number == SYS_sendmsg ? call->argument[2]
           : number == SYS_recvfrom || number == SYS_sendto || number == SYS_recvmmsg
               ? call->argument[3]
               : 0;
}

static bool is_blocking(const struct syscall_state *call) {
    const long flags = SYS(SYS_fcntl, call->argument[0], F_GETFL);
    return flags >= 0 && !(flags & O_NONBLOCK) && !(message_flags(call) & MSG_DONTWAIT);
}

bool descriptors_may_block(const struct syscall_state *call) {
    const enum family family = family_of(call);
    if (family == POLLS || family == SELECTS || family == EPOLLS) {
        return descriptors_patience(call) != 0;
    }
    /* Whoever reads the program's output must not change its schedule. */
    return family == READS || (family == WRITES && is_inside(call->argument[0]));
}

static long select_at_once(const struct syscall_state *call) {
    const uint32_t count = (uint32_t)call->argument[0];
    const size_t size = round_up(count < FD_SETSIZE ? count : FD_SETSIZE, 64) / 8;
    fd_set copies[SELECT_SETS];
    fd_set *sets[SELECT_SETS] = {0};
    for (int i = 0; i < SELECT_SETS && size; i++) {
        if (peek_is_possible(call->argument[1 + i], size)) {
            sets[i] = memcpy(&copies[i], as_pointer(call->argument[1 + i]), size);
        }
    }
    struct timeval none = {0};
    return SYS(SYS_select, count < FD_SETSIZE ? count : FD_SETSIZE, sets[0], sets[1], sets[2],
               &none);
}

bool descriptors_are_ready(const struct syscall_state *call) {
    const enum family family = family_of(call);
    struct pollfd polled = {(int)call->argument[0], family == WRITES ? POLLOUT : POLLIN, 0};
    const long ready = family == POLLS     ? SYS(SYS_poll, call->argument[0], call->argument[1], 0)
                       : family == SELECTS ? select_at_once(call)
                                           : SYS(SYS_poll, &polled, 1, 0);
    if (family == READS || family == WRITES) {
        const bool is_empty = (call->number == SYS_read) && !call->argument[2];
        return (ready && ready != -EINTR) || is_empty || !is_blocking(call);
    }
    return (ready && ready != -EINTR) || (family == EPOLLS && polled.fd < 0);
}

bool descriptors_are_outside(const struct syscall_state *call) {
    const enum family family = family_of(call);
    bool is_outside = false;
    if (family == POLLS) {
        const struct pollfd *polled = as_pointer(call->argument[0]);
        for (uint32_t i = 0; i < (uint32_t)call->argument[1]; i++) {
            is_outside |= polled[i].fd >= 0 && !is_inside((uint32_t)polled[i].fd);
        }
        return is_outside;
    }
    for (uint32_t i = 0; family == SELECTS && i < (uint32_t)call->argument[0] && i < FD_SETSIZE;
         i++) {
        for (int set = 1; set <= SELECT_SETS; set++) {
            is_outside |= peek(call->argument[set] + i / 8, 1) >> i % 8 & 1 && !is_inside(i);
        }
    }
    return family == SELECTS ? is_outside : !is_inside(call->argument[0]);
}

/* Which argument is the time-out. */
static unsigned timeout_place(const struct syscall_state *call) {
    const enum family family = family_of(call);
    return family == POLLS ? 2 : family == EPOLLS ? 3 : 4;
}

static bool counts_milliseconds(const struct syscall_state *call) {
    return call->number == SYS_poll || call->number == SYS_epoll_wait ||
           call->number == SYS_epoll_pwait;
}

static uint64_t span_of(const struct timeval *time) {
    return (uint64_t)time->tv_sec * SECOND + (uint64_t)time->tv_usec * MICROSECOND;
}

uint64_t descriptors_patience(const struct syscall_state *call) {
    const enum family family = family_of(call);
    if (family == READS || family == WRITES) {
        struct timeval limit = {0};
        socklen_t size = sizeof limit;
        SYS(SYS_getsockopt, call->argument[0], SOL_SOCKET,
            family == READS ? SO_RCVTIMEO : SO_SNDTIMEO, &limit, &size);
        return span_of(&limit) ? span_of(&limit) : NO_DEADLINE;
    }
    const uint64_t timeout = call->argument[timeout_place(call)];
    if (counts_milliseconds(call)) {
        return (int)timeout < 0 ? NO_DEADLINE : (uint64_t)(int)timeout * MILLISECOND;
    }
    /* The kernel gets to reject a bad one. */
    uint64_t span = 0;
    if (timeout && time_read_span(timeout, &span) && span != NO_DEADLINE &&
        call->number == SYS_select) {
        return span_of(as_pointer(timeout));
    }
    return timeout ? span : NO_DEADLINE;
}

long descriptors_time_out(const struct syscall_state *call) {
    if (family_of(call) == READS || family_of(call) == WRITES) {
        return -EAGAIN;
    }
    uint64_t argument[COUNT_OF(call->argument)];
    struct timespec none = {0};
    memcpy(argument, call->argument, sizeof argument);
    if (call->number == SYS_select || call->number == SYS_pselect6) {
        *(struct timespec *)as_pointer(argument[timeout_place(call)]) = none;
    }
    argument[timeout_place(call)] = counts_milliseconds(call) ? 0 : (uint64_t)&none;
    return SYS(call->number, argument[0], argument[1], argument[2], argument[3], argument[4],
               argument[5]);
}

bool descriptors_is_inside_write(const struct syscall_state *call) {
    return (call->number == SYS_write || call->number == SYS_sendto) &&
           is_inside(call->argument[0]) && is_blocking(call);
}

long descriptors_write_some(const struct syscall_state *call, uint64_t done) {
    const uint64_t *argument = call->argument;
    const long flags = SYS(SYS_fcntl, argument[0], F_GETFL);
    SYS(SYS_fcntl, argument[0], F_SETFL, flags | O_NONBLOCK);
    const long result = SYS(call->number, argument[0], argument[1] + done, argument[2] - done,
                            argument[3], argument[4], argument[5]);
    SYS(SYS_fcntl, argument[0], F_SETFL, flags);
    return result;
}

void descriptors_follow(const struct syscall_state *call, long result) {
    const uint64_t *argument = call->argument;
    if (result < 0) {
        return;
    }
    switch (call->number) {
    case SYS_pipe:
    case SYS_pipe2:
    case SYS_socketpair: {
        const uint32_t *pair = as_pointer(argument[call->number == SYS_socketpair ? 3 : 0]);
        set_inside(pair[0], true);
        set_inside(pair[1], true);
        break;
    }
    case SYS_eventfd:
    case SYS_eventfd2:
    case SYS_timerfd_create:
    case SYS_epoll_create:
    case SYS_epoll_create1:
        set_inside((uint64_t)result, true);
        break;
    case SYS_epoll_ctl:
        set_inside(argument[0], is_inside(argument[0]) && is_inside(argument[2]));
        break;
    case SYS_fcntl:
        if ((int)argument[1] == F_DUPFD || (int)argument[1] == F_DUPFD_CLOEXEC) {
            set_inside((uint64_t)result, is_inside(argument[0]));
        }
        break;
    case SYS_dup:
    case SYS_dup2:
    case SYS_dup3:
        set_inside((uint64_t)result, is_inside(argument[0]));
        break;
    case SYS_close:
        set_inside(argument[0], false);
        break;
    case SYS_connect:
    case SYS_accept:
    case SYS_accept4:
        raise_doubt(TH_DOUBT_OUTSIDE);
        break;
    case SYS_read:
    case SYS_readv:
        if (!result && (uint32_t)argument[0] == STDIN_FILENO && !input_is_replaced) {
            stage.exchange->result.reads_input = true;
        }
        break;
    default:
        break;
    }
}
