/* A debugger finds its breakpoint where it put it, so from there the program runs natively. */
// CASE: clean incomplete traces=2 warns=breakpoint
#include "support.h"
#include <stddef.h>
#include <sys/ptrace.h>
#include <sys/user.h>
#include <sys/wait.h>

enum { INT3 = 0xcc };

NOINLINE static void destination(void) { puts("arrived"); }

static void await_stop(pid_t child, int signal_number) {
    int status;
    CHECK(waitpid(child, &status, 0) == child);
    REQUIRE(WIFSTOPPED(status));
    CHECK(WSTOPSIG(status) == signal_number);
}

int main(void) {
    const pid_t child = fork();
    if (child == 0) {
        REQUIRE(ptrace(PTRACE_TRACEME, 0, NULL, NULL) == 0);
        raise(SIGSTOP);
        destination();
        return 0;
    }
    await_stop(child, SIGSTOP);
    const long original = ptrace(PTRACE_PEEKTEXT, child, destination, NULL);
    CHECK(ptrace(PTRACE_POKETEXT, child, destination, (original & ~0xffL) | INT3) == 0);
    CHECK(ptrace(PTRACE_CONT, child, NULL, NULL) == 0);
    await_stop(child, SIGTRAP);
    const size_t pc = offsetof(struct user, regs.rip);
    CHECK(ptrace(PTRACE_PEEKUSER, child, pc, NULL) == (long)destination + 1);
    CHECK(ptrace(PTRACE_POKETEXT, child, destination, original) == 0);
    CHECK(ptrace(PTRACE_POKEUSER, child, pc, destination) == 0);
    CHECK(ptrace(PTRACE_DETACH, child, NULL, NULL) == 0);
    return wait_for(child);
}
