/* The recorder's own work is no cancellation point, however much it writes. */
// CASE: planted
#include "support.h"

enum { ROUNDS = 100000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int rounds;

static void victim(void) {
    pthread_cancel(pthread_self());
    while (rounds < ROUNDS) {
        pthread_mutex_lock(&mutex);
        rounds++;
        pthread_mutex_unlock(&mutex);
    }
    plant_race();
    pthread_testcancel();
    FAIL("still running");
}

int main(void) {
    start_companion();
    join_thread(start_thread(victim));
    CHECK(rounds == ROUNDS);
}
