/* A handler is observed, whenever and however it was installed. */
// CASE early|late sigaction|signal|sysv: planted
#include "support.h"

static void handler(int number) {
    (void)number;
    plant_race(); // NOLINT(bugprone-signal-handler): it makes system calls only
}

static void install(void) {
    if (given("sigaction")) {
        sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handler}, NULL);
    } else {
        (given("sysv") ? sysv_signal : signal)(SIGUSR1, handler);
    }
}

int main(void) {
    if (given("early")) {
        install();
    }
    start_companion();
    if (given("late")) {
        install();
    }
    raise(SIGUSR1);
}
