/* A handler preempts one computation for another by exchanging their contexts. */
// CASE: planted
#include "storm.h"
#include <ucontext.h>

enum { SWITCHES = 1000, WORDS = 1 << 12 };

static ucontext_t contexts[2];
static char stack[1 << 18];
static volatile int switches;
static volatile long tables[2][WORDS];

static void preempt(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    if (switches < SWITCHES) {
        int running = switches++ % 2;
        CHECK(swapcontext(&contexts[running], &contexts[!running]) == 0);
    }
}

static void compute(int self) {
    for (long round = 0; switches < SWITCHES; round++) {
        CHECK(tables[self][round % WORDS]++ == round / WORDS);
    }
    CHECK(self == 0);
}

/* It starts inside the handler, so the signal stays blocked until it has left setcontext(). */
static void other(void) {
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
    compute(1);
}

int main(void) {
    start_companion();
    CHECK(getcontext(&contexts[1]) == 0);
    contexts[1].uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    sigaddset(&contexts[1].uc_sigmask, SIGALRM);
    makecontext(&contexts[1], other, 0);
    handle_signal(SIGALRM, preempt, 0);
    timer_t storm = start_storm();
    compute(0);
    timer_delete(storm);
    plant_race();
}
