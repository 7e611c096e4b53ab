/* Usage: differential_runner IMAGE anonymous|file quiet|storm
 *
 * The half that is recorded. It runs each sequence repeatedly, so that its blocks get linked and
 * its sites get hot, and writes one final state for each to standard output: one that differs from
 * the first, if any. A semaphore's life marks the last run in the log. */
#include "machine.h"
#include "storm.h"
#include <semaphore.h>

enum { WARM_UPS = 9, REPEATS = 2, SIGNALS_PER_SEQUENCE = 12 };

static volatile unsigned signals;

static void count_signal(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    signals++;
}

static struct state run_repeatedly(size_t number, struct state first, unsigned least_signals) {
    signals = 0;
    bool is_last = false;
    for (int repeat = 1; !is_last; repeat++) {
        sem_t marker;
        is_last = repeat >= REPEATS && signals >= least_signals;
        CHECK(!is_last || sem_init(&marker, 0, 0) == 0);
        struct state again = run_sequence(number, 0);
        CHECK(!is_last || sem_destroy(&marker) == 0);
        if (memcmp(&first, &again, sizeof first) != 0) {
            /* Two results cannot both be right, so this one must not pass for the native one. */
            again.flags |= TRAP_FLAG;
            return again;
        }
    }
    return first;
}

int main(int count, char **arguments) {
    CHECK(count > 1);
    start_companion();
    load_image(arguments[1]);
    handle_signal(SIGALRM, count_signal, SA_RESTART);
    if (given("storm")) {
        start_storm();
    }
    static struct state firsts[SEQUENCES];
    for (size_t number = 0; number < SEQUENCES; number++) {
        firsts[number] = run_sequence(number, 0);
        for (int i = 0; i < WARM_UPS; i++) {
            run_sequence(number, 0);
        }
    }
    for (size_t number = 0; number < SEQUENCES; number++) {
        struct state state =
            run_repeatedly(number, firsts[number], given("storm") ? SIGNALS_PER_SEQUENCE : 0);
        CHECK(write(STDOUT_FILENO, &state, sizeof state) == sizeof state);
    }
}
