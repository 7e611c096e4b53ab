#include "cli/child.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIGNAL_STATUS = 128 };

static sigset_t awaited_signals(void) {
    static const int signals[] = {SIGCHLD, SIGHUP,  SIGINT,  SIGQUIT, SIGTERM,
                                  SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        sigaddset(&set, signals[i]);
    }
    return set;
}

/* The terminal's keys signal the whole process group, so the child has those already. */
static bool is_for_child(const siginfo_t *signal, pid_t child) {
    if (signal->si_code == SI_KERNEL) {
        return signal->si_signo == SIGALRM || (signal->si_signo == SIGHUP && getsid(0) == getpid());
    }
    return signal->si_signo != SIGCHLD && signal->si_pid != child;
}

static int await(pid_t child, const sigset_t *signals) {
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        siginfo_t signal;
        if (sigwaitinfo(signals, &signal) > 0 && is_for_child(&signal, child)) {
            kill(child, signal.si_signo);
        }
    }
    /* A signal that ended the child may have been sent to both. */
    while (sigtimedwait(signals, NULL, &(struct timespec){0}) > 0) {
    }
    return WIFSIGNALED(status) ? SIGNAL_STATUS + WTERMSIG(status) : WEXITSTATUS(status);
}

bool child_run(child_body *body, const void *context, struct child *child, struct error *error) {
    struct error *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    must_have(shared != MAP_FAILED ? shared : NULL);
    const sigset_t signals = awaited_signals();
    sigset_t own_mask;
    struct sigaction own_action;
    sigprocmask(SIG_BLOCK, &signals, &own_mask);
    /* With SIGCHLD ignored there would be no status to wait for. */
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &own_action);
    (void)fflush(NULL);

    child->id = fork();
    if (child->id < 0) {
        fail(shared, "cannot start a process: %s", strerror(errno));
    } else if (child->id > 0) {
        child->status = await(child->id, &signals);
    }
    sigaction(SIGCHLD, &own_action, NULL);
    sigprocmask(SIG_SETMASK, &own_mask, NULL);
    if (child->id == 0) {
        _exit(body(context, shared));
    }
    const bool succeeded = shared->message[0] == '\0' || fail(error, "%s", shared->message);
    munmap(shared, sizeof *shared);
    return succeeded;
}
