/* However the process ends, a race just before the end is in its trace. */
// CASE _exit|quick_exit|system-call main|thread: planted status=7
// CASE exit thread: planted status=7
// CASE abort main|thread: planted status=134
// CASE fault|fault-again main|thread: planted status=139
// CASE kill main|thread: planted status=137
// CASE terminate main|thread: planted status=143
// CASE exec main|thread: planted status=7 traces=2
#include "support.h"
#include <sys/resource.h>
#include <sys/syscall.h>

static int *volatile nowhere;

static void ignore_once(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
}

static void end(void) {
    CHECK(execl("./missing", "missing", NULL) == -1);
    plant_race();
    if (given("_exit")) {
        _exit(7);
    } else if (given("exit")) {
        exit(7);
    } else if (given("quick_exit")) {
        quick_exit(7);
    } else if (given("system-call")) {
        __asm__ volatile("syscall" : : "a"(SYS_exit_group), "D"(7) : "rcx", "r11");
    } else if (given("abort")) {
        abort();
    } else if (given("kill") || given("terminate")) {
        raise(given("kill") ? SIGKILL : SIGTERM);
    } else if (given("exec")) {
        execl("/bin/sh", "sh", "-c", "exit 7", NULL);
    }
    *nowhere = 1;
}

int main(void) {
    CHECK(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}) == 0);
    start_companion();
    if (given("fault-again")) {
        handle_signal(SIGSEGV, ignore_once, (int)SA_RESETHAND);
    }
    given("main") ? end() : join_thread(start_thread(end));
}
