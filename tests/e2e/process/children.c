/* However a child is made, it has a trace of its own, and the parent stays observed. */
// CASE spawn|spawnp|vfork-exec: planted traces=2
// CASE vfork-exit|spawn-missing: planted
#include "support.h"
#include <spawn.h>

static char *arguments[] = {"/proc/self/exe", "child", NULL};
static volatile int written_by_vfork_child;

// NOLINTBEGIN(clang-analyzer-security.insecureAPI.vfork,clang-analyzer-unix.Vfork): under test
NOINLINE static pid_t make_with_vfork(bool execute) {
    pid_t child = vfork();
    if (child == 0) {
        written_by_vfork_child = 1;
        signal(SIGUSR1, SIG_IGN);
        if (execute) {
            execv(arguments[0], arguments);
        }
        _exit(7);
    }
    CHECK(written_by_vfork_child);
    return child;
}
// NOLINTEND(clang-analyzer-security.insecureAPI.vfork,clang-analyzer-unix.Vfork)

static void plant_from_handler(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    plant_race();
}

int main(void) {
    start_companion();
    if (given("child")) {
        return 7;
    }
    handle_signal(SIGUSR1, plant_from_handler, 0);
    pid_t child;
    if (given("spawn-missing")) {
        CHECK(posix_spawn(&child, "./missing", NULL, NULL, arguments, environ) == ENOENT);
    } else if (given("spawn") || given("spawnp")) {
        CHECK((given("spawn") ? posix_spawn : posix_spawnp)(&child, arguments[0], NULL, NULL,
                                                            arguments, environ) == 0);
        CHECK(wait_for(child) == 7);
    } else {
        CHECK(wait_for(make_with_vfork(given("vfork-exec"))) == 7);
    }
    raise(SIGUSR1);
}
