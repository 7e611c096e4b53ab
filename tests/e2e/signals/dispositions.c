/* Handlers, flags and masks read back as they were set, and mean what they mean natively. */
// CASE: planted
#include "support.h"

static char events[16];
static volatile size_t event_count;

static bool is_blocked(int number) {
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    return sigismember(&mask, number);
}

static void note(int number) { events[event_count++] = is_blocked(number) ? 'b' : 'u'; }

static void raise_nested(int number) {
    (void)number;
    events[event_count++] = '(';
    raise(SIGUSR2);
    events[event_count++] = ')';
}

static void expect_events(int number, const char *expected) {
    memset(events, 0, sizeof events);
    event_count = 0;
    raise(number);
    CHECK(strcmp(events, expected) == 0 && !is_blocked(number));
}

static void print_dispositions(void) {
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action = {0};
        int result = sigaction(number, NULL, &action);
        printf("%d: %d %d %d %x %d %d\n", number, result, action.sa_handler == SIG_DFL,
               action.sa_handler == note, (unsigned)action.sa_flags,
               sigismember(&action.sa_mask, SIGUSR2), is_blocked(number));
    }
}

int main(void) {
    CHECK(signal(SIGUSR2, note) == SIG_DFL);
    start_companion();
    print_dispositions();
    expect_events(SIGUSR2, "b");

    struct sigaction nesting = {.sa_handler = raise_nested};
    CHECK(sigaction(SIGUSR1, &nesting, NULL) == 0);
    expect_events(SIGUSR1, "(b)");
    sigaddset(&nesting.sa_mask, SIGUSR2);
    struct sigaction old;
    CHECK(sigaction(SIGUSR1, &nesting, &old) == 0 && old.sa_handler == raise_nested);
    expect_events(SIGUSR1, "()b");

    struct sigaction once = {.sa_handler = note, .sa_flags = (int)(SA_RESETHAND | SA_NODEFER)};
    CHECK(sigaction(SIGURG, &once, NULL) == 0);
    expect_events(SIGURG, "u");
    expect_events(SIGURG, "");

    CHECK(signal(SIGUSR2, SIG_IGN) == note && signal(SIGKILL, note) == SIG_ERR);
    expect_events(SIGUSR2, "");
    print_dispositions();
    join_thread(start_thread(print_dispositions));
    plant_race();
}
