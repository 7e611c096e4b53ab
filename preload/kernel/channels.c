#include "kernel/channels.h"

#include "base/memory.h"
#include "base/sys.h"
#include "kernel/descriptors.h"
#include "log/event.h"

#include <fcntl.h>
#include <linux/close_range.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/uio.h>

enum { REGISTRATION_BITS = 16, BITS_PER_WORD = 64 };

/* epoll_wait returns the program's data, not the descriptor. By a hash of both: descriptor + 1. */
static _Atomic uint32_t registrations[1U << REGISTRATION_BITS];

void channel_note(struct thread *thread, enum th_kind kind, uint64_t channel) {
    if (channel && thread_has_company()) {
        event_log(thread, kind, TH_CHANNEL, channel, 0);
    }
}

static void send_on(struct thread *thread, uint64_t descriptor) {
    if (thread_has_company()) {
        channel_note(thread, TH_RELEASE, descriptor_ends((uint32_t)descriptor).send);
    }
}

static void send_to(struct thread *thread, uint64_t descriptor, uint64_t address, uint64_t size) {
    send_on(thread, descriptor);
    if (address && thread_has_company()) {
        channel_note(thread, TH_RELEASE, channel_at_address(address, (uint32_t)size));
    }
}

static void send_messages(struct thread *thread, uint64_t descriptor, uint64_t first,
                          uint32_t count) {
    for (uint64_t i = 0; i < count && i < UIO_MAXIOV; i++) {
        const struct msghdr *message = as_pointer(first + i * sizeof(struct mmsghdr));
        if (sys_is_readable((uint64_t)message, sizeof *message)) {
            send_to(thread, descriptor, (uint64_t)message->msg_name, message->msg_namelen);
        }
    }
}

static void receive_on(struct thread *thread, uint64_t descriptor) {
    if (thread_has_company()) {
        channel_note(thread, TH_ACQUIRE, descriptor_ends((uint32_t)descriptor).receive);
    }
}

static _Atomic uint32_t *registration_of(uint64_t channel) {
    return &registrations[hash_word(channel) >> (64 - REGISTRATION_BITS)];
}

uint64_t channel_register(uint32_t epoll, uint64_t data, uint32_t descriptor) {
    const uint64_t channel = channel_named(CHANNEL_EPOLL, epoll, data);
    *registration_of(channel) = descriptor + 1;
    return channel;
}

static void register_descriptor(struct thread *thread, const uint64_t *argument) {
    const struct epoll_event *event = as_pointer(argument[3]);
    if ((int)argument[1] != EPOLL_CTL_DEL && sys_is_readable(argument[3], sizeof *event)) {
        channel_note(
            thread, TH_RELEASE,
            channel_register((uint32_t)argument[0], event->data.u64, (uint32_t)argument[2]));
    }
}

/* The other end can see a descriptor go, so that is a send too. */
static void close_descriptor(struct thread *thread, uint64_t descriptor) {
    send_on(thread, descriptor);
    descriptors_forget((uint32_t)descriptor, (uint32_t)descriptor);
}

void channel_begin_syscall(struct thread *thread) {
    const uint64_t *argument = thread->syscall.argument;
    switch (thread->syscall.number) {
    case SYS_write:
    case SYS_writev:
    case SYS_pwritev2:
    case SYS_sendfile:
    case SYS_vmsplice:
    case SYS_shutdown:
    case SYS_timerfd_settime:
        send_on(thread, argument[0]);
        break;
    case SYS_tee:
        send_on(thread, argument[1]);
        break;
    case SYS_splice:
        send_on(thread, argument[2]);
        break;
    case SYS_sendto:
        send_to(thread, argument[0], argument[4], argument[5]);
        break;
    case SYS_sendmsg:
        send_messages(thread, argument[0], argument[1], 1);
        break;
    case SYS_sendmmsg:
        send_messages(thread, argument[0], argument[1], (uint32_t)argument[2]);
        break;
    case SYS_connect:
        channel_note(thread, TH_RELEASE, channel_at_address(argument[1], (uint32_t)argument[2]));
        descriptors_forget((uint32_t)argument[0], (uint32_t)argument[0]);
        break;
    case SYS_close:
        close_descriptor(thread, argument[0]);
        break;
    case SYS_close_range:
        if (!(argument[2] & CLOSE_RANGE_CLOEXEC)) {
            descriptors_forget((uint32_t)argument[0], (uint32_t)argument[1]);
        }
        break;
    case SYS_epoll_ctl:
        register_descriptor(thread, argument);
        break;
    default:
        break;
    }
}

static void finish_poll(struct thread *thread, const struct pollfd *polled, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        if (polled[i].revents & (POLLIN | POLLPRI | POLLHUP | POLLRDHUP)) {
            receive_on(thread, (uint32_t)polled[i].fd);
        }
    }
}

/* `ready` counts all three sets. It bounds the search, as `count` may exceed the program's set. */
static void finish_select(struct thread *thread, const uint64_t *readable, uint32_t count,
                          long ready) {
    for (uint32_t descriptor = 0; readable && descriptor < count && ready > 0; descriptor++) {
        const uint64_t *word = &readable[descriptor / BITS_PER_WORD];
        if (descriptor && descriptor % FD_SETSIZE == 0 &&
            !sys_is_readable((uint64_t)word, FD_SETSIZE / 8)) {
            break;
        }
        if (*word >> descriptor % BITS_PER_WORD & 1) {
            receive_on(thread, descriptor);
            ready--;
        }
    }
}

static void finish_epoll(struct thread *thread, uint32_t epoll, const struct epoll_event *events,
                         long count) {
    for (long i = 0; i < count; i++) {
        const uint64_t channel = channel_named(CHANNEL_EPOLL, epoll, events[i].data.u64);
        const uint32_t registered = *registration_of(channel);
        channel_note(thread, TH_ACQUIRE, channel);
        if (registered && events[i].events & (EPOLLIN | EPOLLPRI | EPOLLHUP | EPOLLRDHUP)) {
            receive_on(thread, registered - 1);
        }
    }
}

/* While its last owner was closing it, another thread may have looked the number up again. */
static void renew_descriptor(uint32_t descriptor) { descriptors_forget(descriptor, descriptor); }

void channel_finish_syscall(struct thread *thread, long result) {
    const uint64_t *argument = thread->syscall.argument;
    if (result < 0) {
        return;
    }
    switch (thread->syscall.number) {
    case SYS_read:
    case SYS_readv:
    case SYS_preadv2:
    case SYS_recvfrom:
    case SYS_recvmsg:
    case SYS_recvmmsg:
    case SYS_splice:
    case SYS_tee:
        receive_on(thread, argument[0]);
        break;
    case SYS_accept:
    case SYS_accept4:
        receive_on(thread, argument[0]);
        renew_descriptor((uint32_t)result);
        break;
    case SYS_socket:
    case SYS_open:
    case SYS_openat:
        renew_descriptor((uint32_t)result);
        break;
    case SYS_pipe:
    case SYS_pipe2: {
        const uint32_t *pair = as_pointer(argument[0]);
        renew_descriptor(pair[0]);
        renew_descriptor(pair[1]);
        break;
    }
    case SYS_poll:
    case SYS_ppoll:
        finish_poll(thread, as_pointer(argument[0]), result ? (uint32_t)argument[1] : 0);
        break;
    case SYS_select:
    case SYS_pselect6:
        finish_select(thread, as_pointer(argument[1]), (uint32_t)argument[0], result);
        break;
    case SYS_epoll_wait:
    case SYS_epoll_pwait:
    case SYS_epoll_pwait2:
        finish_epoll(thread, (uint32_t)argument[0], as_pointer(argument[1]), result);
        break;
    case SYS_eventfd:
    case SYS_eventfd2:
    case SYS_timerfd_create:
        descriptors_pair((uint32_t)result, (uint32_t)result);
        break;
    case SYS_socketpair: {
        const uint32_t *pair = as_pointer(argument[3]);
        descriptors_pair(pair[0], pair[1]);
        break;
    }
    case SYS_fcntl:
        if ((int)argument[1] == F_DUPFD || (int)argument[1] == F_DUPFD_CLOEXEC) {
            descriptors_copy((uint32_t)argument[0], (uint32_t)result);
        }
        break;
    case SYS_dup:
    case SYS_dup2:
    case SYS_dup3:
        descriptors_copy((uint32_t)argument[0], (uint32_t)result);
        break;
    case SYS_signalfd:
    case SYS_signalfd4:
        descriptors_listen((uint32_t)result, channel_named(CHANNEL_ANY_SIGNAL, 0, 0));
        break;
    default:
        break;
    }
}
