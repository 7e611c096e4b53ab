/* A hundred thousand threads, a few at a time. test_limits.py runs this once, as it is slow. */
#include "support.h"

enum { THREADS = 100000, AT_ONCE = 10 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int counter;

static void count(void) {
    pthread_mutex_lock(&mutex);
    counter++;
    pthread_mutex_unlock(&mutex);
}

int main(void) {
    start_companion();
    while (counter < THREADS) {
        pthread_t threads[AT_ONCE];
        for (int i = 0; i < AT_ONCE; i++) {
            threads[i] = start_thread(count);
        }
        for (int i = 0; i < AT_ONCE; i++) {
            join_thread(threads[i]);
        }
    }
    plant_race();
}
