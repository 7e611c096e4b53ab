/* Usage: differential_runner IMAGE anonymous|file quiet|storm
 *
 * The half that is recorded. It runs each sequence repeatedly, so that its blocks get linked, and
 * writes one final state for each to standard output: one that differs from the first, if any. */
#include "machine.h"
#include "storm.h"

enum { REPEATS = 3, SIGNALS_PER_SEQUENCE = 12 };

static volatile unsigned signals;

static void count_signal(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    signals++;
}

static struct state run_repeatedly(size_t number, unsigned least_signals) {
    struct state first = run_sequence(number, 0);
    signals = 0;
    for (int repeat = 0; repeat < REPEATS || signals < least_signals; repeat++) {
        struct state again = run_sequence(number, 0);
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
    for (size_t number = 0; number < SEQUENCES; number++) {
        struct state state = run_repeatedly(number, given("storm") ? SIGNALS_PER_SEQUENCE : 0);
        CHECK(write(STDOUT_FILENO, &state, sizeof state) == sizeof state);
    }
}
