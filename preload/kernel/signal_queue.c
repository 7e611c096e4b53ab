#include "kernel/signal_queue.h"

#include "base/sys.h"
#include "sample/summons.h"

#include <string.h>

/* The kernel queues only at the back. So a real-time signal waits here, and a placeholder goes to
 * the kernel; each instance that arrives before the placeholder trades places with the oldest. */
enum { FIRST_REAL_TIME = 32, PLACEHOLDER = 0x74686f6b };

void signal_queue_put_back(struct thread *thread, const siginfo_t *info) {
    struct signal_state *signals = &thread->signals;
    const bool keeps_order = info->si_signo >= FIRST_REAL_TIME && !is_summons(info) &&
                             signals->held_count < MAX_HELD_SIGNALS;
    siginfo_t queued = *info;
    if (keeps_order) {
        queued.si_errno = PLACEHOLDER;
    }
    if (SYS(SYS_rt_tgsigqueueinfo, SYS(SYS_getpid), thread->tid, info->si_signo, &queued) != 0) {
        /* The queue is full, and this is the one kind of entry that the kernel never refuses. */
        queued.si_code = SI_USER;
        SYS(SYS_rt_tgsigqueueinfo, SYS(SYS_getpid), thread->tid, info->si_signo, &queued);
    } else if (keeps_order) {
        memmove(signals->held + 1, signals->held, signals->held_count++ * sizeof *info);
        signals->held[0] = *info;
    }
}

void signal_queue_take_turn(struct thread *thread, siginfo_t *info) {
    struct signal_state *signals = &thread->signals;
    for (unsigned i = 0; i < signals->held_count; i++) {
        if (signals->held[i].si_signo == info->si_signo) {
            const siginfo_t oldest = signals->held[i];
            memmove(signals->held + i, signals->held + i + 1,
                    (--signals->held_count - i) * sizeof *info);
            if (info->si_errno != PLACEHOLDER) {
                signals->held[signals->held_count++] = *info;
            }
            *info = oldest;
            return;
        }
    }
}
