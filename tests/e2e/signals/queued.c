/* Queued signals arrive once each, in order and with their values, while the thread computes. */
// CASE: planted
#include "support.h"

enum { SIGNALS = 3000, WORDS = 1 << 14 };

static pthread_t receiver;
static volatile int received;
static volatile int words[WORDS];

static void handler(int number, siginfo_t *info, void *context) {
    (void)context;
    CHECK(number == SIGRTMIN && info->si_code == SI_QUEUE && info->si_pid == getpid());
    CHECK(info->si_value.sival_int == received++);
}

static void send_all(void) {
    for (int value = 0; value < SIGNALS; value++) {
        while (pthread_sigqueue(receiver, SIGRTMIN, (union sigval){.sival_int = value}) != 0) {
            usleep(100);
        }
        if (value % 8 == 0) {
            usleep(1);
        }
    }
}

int main(void) {
    start_companion();
    receiver = pthread_self();
    handle_signal(SIGRTMIN, handler, 0);
    pthread_t sender = start_thread(send_all);
    for (size_t round = 0; received < SIGNALS; round++) {
        words[round * 17 % WORDS]++;
    }
    join_thread(sender);
    plant_race();
}
