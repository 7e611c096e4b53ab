/* The C library's calls in which threads commonly sleep, other than those on its own locks. In
 * sample mode a thread is parked within them. Any other call only costs windows. */
#include "hooks/hook.h"
#include "sample/parking.h"

#include <errno.h>

#define PARAMETERS (uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t e, uint64_t f)

typedef long blocking_function PARAMETERS;

UNWIND_ACTION(unpark_on_unwind, sample_unpark);

enum wait_kind { ONLY_SLEEPS, MAY_RECEIVE };

/* `mask` is the signal mask that the call waits under, or 0. */
__attribute__((always_inline)) static inline void begin_wait(uint64_t mask) {
    if (member_self) {
        member_self->waiting_mask = as_pointer(mask);
        member_self->must_wait_again = false;
    }
    sample_park();
}

__attribute__((always_inline)) static inline void end_wait(enum wait_kind kind) {
    if (member_self) {
        member_self->waiting_mask = NULL;
    }
    sample_wake_after_call(kind == MAY_RECEIVE);
}

/* See interruptions.h. The signal that ends the next call is pending already. */
__attribute__((always_inline)) static inline bool must_wait_again(int former_errno) {
    if (!member_self || !member_self->must_wait_again) {
        return false;
    }
    member_self->must_wait_again = false;
    errno = former_errno;
    return true;
}

/* Until there are threads, and in other modes, the call leaves no frame of ours. */
#define WAIT_HOOK(scope, name, kind, mask)                                                         \
    static long wait_in_##name PARAMETERS;                                                         \
    EXPORTED_HOOK(scope, long, name, PARAMETERS) {                                                 \
        blocking_function *real = REAL(name);                                                      \
        return (sampler.has_members ? wait_in_##name : real)(a, b, c, d, e, f);                    \
    }                                                                                              \
    __attribute__((noinline)) static long wait_in_##name PARAMETERS {                              \
        ON_UNWIND(unpark_on_unwind);                                                               \
        begin_wait(mask);                                                                          \
        const int former_errno = (mask) ? errno : 0;                                               \
        long result;                                                                               \
        do {                                                                                       \
            result = real_##name(a, b, c, d, e, f);                                                \
        } while ((mask) && (int)result == -1 && must_wait_again(former_errno));                    \
        end_wait(kind);                                                                            \
        return result;                                                                             \
    }

#define SLEEP_HOOK(name) WAIT_HOOK(HOOK_NATIVE, name, ONLY_SLEEPS, 0)
#define RECEIVE_HOOK(name) WAIT_HOOK(HOOK_NATIVE, name, MAY_RECEIVE, 0)
#define MASKED_HOOK(name, mask) WAIT_HOOK(HOOK_UNLESS_FULL, name, MAY_RECEIVE, mask)

SLEEP_HOOK(sleep)
SLEEP_HOOK(usleep)
SLEEP_HOOK(nanosleep)
SLEEP_HOOK(clock_nanosleep)
SLEEP_HOOK(thrd_sleep)
SLEEP_HOOK(sched_yield)
SLEEP_HOOK(thrd_yield)
SLEEP_HOOK(pause)
SLEEP_HOOK(waitpid)
SLEEP_HOOK(wait4)
SLEEP_HOOK(waitid)
SLEEP_HOOK(write)
SLEEP_HOOK(writev)
SLEEP_HOOK(connect)
SLEEP_HOOK(pread)
SLEEP_HOOK(pread64)
SLEEP_HOOK(pwrite)
SLEEP_HOOK(pwrite64)
SLEEP_HOOK(fsync)
SLEEP_HOOK(fdatasync)

RECEIVE_HOOK(read)
RECEIVE_HOOK(readv)
RECEIVE_HOOK(recv)
RECEIVE_HOOK(recvfrom)
RECEIVE_HOOK(recvmsg)
RECEIVE_HOOK(recvmmsg)
RECEIVE_HOOK(accept)
RECEIVE_HOOK(accept4)
RECEIVE_HOOK(eventfd_read)
RECEIVE_HOOK(poll)
RECEIVE_HOOK(select)
RECEIVE_HOOK(epoll_wait)
RECEIVE_HOOK(sigwait)
RECEIVE_HOOK(sigwaitinfo)
RECEIVE_HOOK(sigtimedwait)
RECEIVE_HOOK(mq_receive)
RECEIVE_HOOK(mq_timedreceive)
RECEIVE_HOOK(msgrcv)
RECEIVE_HOOK(semop)
RECEIVE_HOOK(semtimedop)
RECEIVE_HOOK(flock)
RECEIVE_HOOK(__recvfrom_chk)
RECEIVE_HOOK(__read_chk)
RECEIVE_HOOK(__recv_chk)
RECEIVE_HOOK(__poll_chk)

MASKED_HOOK(sigsuspend, a)
MASKED_HOOK(ppoll, d)
MASKED_HOOK(__ppoll_chk, d)
MASKED_HOOK(pselect, f)
MASKED_HOOK(epoll_pwait, e)
MASKED_HOOK(epoll_pwait2, e)
