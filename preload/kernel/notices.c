#include "kernel/notices.h"

#include "base/sys.h"
#include "kernel/channels.h"
#include "kernel/descriptors.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/sem.h>
#include <sys/stat.h>
#include <sys/time.h>

enum { MOST_SEMAPHORE_OPERATIONS = PAGE_BYTES / sizeof(struct sembuf), ALL_SEMAPHORES = -1 };

static void note(struct thread *thread, enum th_kind kind, enum channel_family family,
                 uint64_t key) {
    channel_note(thread, kind, channel_named(family, key, 0));
}

static void send_signal(struct thread *thread, uint64_t number) {
    if ((uint32_t)number) {
        note(thread, TH_RELEASE, CHANNEL_SIGNAL, (uint32_t)number);
        note(thread, TH_RELEASE, CHANNEL_ANY_SIGNAL, 0);
    }
}

static unsigned signal_of_interval_timer(int timer) {
    return timer == ITIMER_REAL ? SIGALRM : timer == ITIMER_VIRTUAL ? SIGVTALRM : SIGPROF;
}

void notices_receive_signal(struct thread *thread, const siginfo_t *info) {
    const int code = info->si_code;
    note(thread, TH_ACQUIRE, CHANNEL_SIGNAL, (uint32_t)info->si_signo);
    if (code == SI_TIMER || code == SI_ASYNCIO || code == SI_ASYNCNL) {
        note(thread, TH_ACQUIRE, CHANNEL_REQUESTS, 0);
    } else if (code == SI_MESGQ) {
        note(thread, TH_ACQUIRE, CHANNEL_MESSAGES, 0);
    }
}

static void note_semaphore(struct thread *thread, enum th_kind kind, uint64_t set, int number) {
    channel_note(thread, kind, channel_named(CHANNEL_SEMAPHORE, (uint32_t)set, (uint32_t)number));
}

/* A decrement releases too, since it may be what a wait for zero is waiting for. */
static void operate_semaphores(struct thread *thread, enum th_kind kind) {
    const uint64_t *argument = thread->syscall.argument;
    const struct sembuf *operations = as_pointer(argument[1]);
    const uint32_t count = (uint32_t)argument[2];
    /* The array may be shorter than a word, so probe whole aligned words. */
    const uint64_t first_word = argument[1] & ~(sizeof(uint64_t) - 1);
    const uint64_t end = round_up(argument[1] + count * sizeof *operations, sizeof(uint64_t));
    if (!count || count > MOST_SEMAPHORE_OPERATIONS ||
        !sys_is_readable(first_word, end - first_word)) {
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        if (kind == TH_RELEASE ? operations[i].sem_op != 0 : operations[i].sem_op <= 0) {
            note_semaphore(thread, kind, argument[0], operations[i].sem_num);
        }
    }
    if (kind == TH_ACQUIRE) {
        note_semaphore(thread, kind, argument[0], ALL_SEMAPHORES);
    }
}

static void note_file_lock(struct thread *thread, enum th_kind kind) {
    struct stat status = {0};
    if (thread_has_company() && SYS(SYS_fstat, thread->syscall.argument[0], &status) == 0) {
        channel_note(thread, kind, channel_named(CHANNEL_FILE_LOCK, status.st_dev, status.st_ino));
    }
}

/* What a call does to a lock that threads can hold against each other: F_UNLCK, another type of
 * lock, or -1 for nothing. Classic record locks belong to the whole process. */
static int file_lock_type(const struct syscall_state *call) {
    const int command = (int)call->argument[1];
    if (call->number == SYS_flock) {
        return command & LOCK_UN ? F_UNLCK : F_WRLCK;
    }
    const struct flock *lock = as_pointer(call->argument[2]);
    return (command == F_OFD_SETLK || command == F_OFD_SETLKW) &&
                   sys_is_readable(call->argument[2], sizeof *lock)
               ? lock->l_type
               : -1;
}

void notices_begin_syscall(struct thread *thread) {
    const uint64_t *argument = thread->syscall.argument;
    switch (thread->syscall.number) {
    case SYS_rt_sigaction:
        if (argument[1]) {
            note(thread, TH_RELEASE, CHANNEL_SIGNAL, (uint32_t)argument[0]);
        }
        break;
    case SYS_kill:
    case SYS_tkill:
    case SYS_rt_sigqueueinfo:
    case SYS_pidfd_send_signal:
        send_signal(thread, argument[1]);
        break;
    case SYS_tgkill:
    case SYS_rt_tgsigqueueinfo:
        send_signal(thread, argument[2]);
        break;
    case SYS_alarm:
        send_signal(thread, SIGALRM);
        break;
    case SYS_setitimer:
        send_signal(thread, signal_of_interval_timer((int)argument[0]));
        break;
    case SYS_timer_settime:
        note(thread, TH_RELEASE, CHANNEL_REQUESTS, 0);
        break;
    case SYS_msgsnd:
    case SYS_mq_timedsend:
    case SYS_mq_notify:
        note(thread, TH_RELEASE, CHANNEL_MESSAGES, 0);
        break;
    case SYS_io_submit:
        note(thread, TH_RELEASE, CHANNEL_KERNEL_AIO, argument[0]);
        break;
    case SYS_semop:
    case SYS_semtimedop:
        operate_semaphores(thread, TH_RELEASE);
        break;
    case SYS_semctl:
        if ((int)argument[2] == SETVAL || (int)argument[2] == SETALL) {
            note_semaphore(thread, TH_RELEASE, argument[0],
                           (int)argument[2] == SETVAL ? (int)argument[1] : ALL_SEMAPHORES);
        }
        break;
    case SYS_flock:
    case SYS_fcntl:
        if (file_lock_type(&thread->syscall) == F_UNLCK) {
            note_file_lock(thread, TH_RELEASE);
        }
        break;
    default:
        break;
    }
}

void notices_finish_syscall(struct thread *thread, long result) {
    const uint64_t *argument = thread->syscall.argument;
    if (result < 0) {
        return;
    }
    switch (thread->syscall.number) {
    case SYS_rt_sigtimedwait:
        /* Without the details, the signal may be a timer's. */
        notices_receive_signal(
            thread, argument[1] ? as_pointer(argument[1])
                                : &(siginfo_t){.si_signo = (int)result, .si_code = SI_TIMER});
        break;
    case SYS_msgrcv:
    case SYS_mq_timedreceive:
        note(thread, TH_ACQUIRE, CHANNEL_MESSAGES, 0);
        break;
    case SYS_io_getevents:
    case SYS_io_pgetevents:
        if (result) {
            note(thread, TH_ACQUIRE, CHANNEL_KERNEL_AIO, argument[0]);
        }
        break;
    case SYS_semop:
    case SYS_semtimedop:
        operate_semaphores(thread, TH_ACQUIRE);
        break;
    case SYS_flock:
    case SYS_fcntl: {
        const int type = file_lock_type(&thread->syscall);
        if (type == F_RDLCK || type == F_WRLCK) {
            note_file_lock(thread, TH_ACQUIRE);
        }
        break;
    }
    default:
        break;
    }
}
