/* Threads that are in the middle of logging when the process ends leave a sound trace. */
// CASE return: planted
// CASE kill: planted status=137
#include "support.h"

enum { WORDS = 1 << 16 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile long words[WORDS];
static size_t rounds;

static void work(void) {
    for (;;) {
        pthread_mutex_lock(&mutex);
        words[rounds * 11 % WORDS]++;
        if (++rounds == 50000) {
            reach_step(1);
        }
        pthread_mutex_unlock(&mutex);
    }
}

int main(void) {
    start_companion();
    for (int i = 0; i < 3; i++) {
        start_thread(work);
    }
    await_step(1);
    plant_race();
    if (given("kill")) {
        raise(SIGKILL);
    }
}
