/* errno and the floating-point environment pass through hooks, and on to new threads. */
// LINK: m
// CASE: planted
#include "support.h"
#include <fenv.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void work(void) {
    CHECK(fegetround() == FE_UPWARD);
    feclearexcept(FE_ALL_EXCEPT);
    volatile int *error = &errno;
    *error = EDOM;
    for (int round = 0; round < 50000; round++) {
        pthread_mutex_lock(&mutex);
        void *block = malloc(32);
        escape(block);
        free(block);
        pthread_mutex_unlock(&mutex);
        CHECK(*error == EDOM);
    }
    CHECK(read(-1, NULL, 0) == -1 && *error == EBADF);
    CHECK(fegetround() == FE_UPWARD && fetestexcept(FE_ALL_EXCEPT) == 0);
}

int main(void) {
    CHECK(errno == 0);
    fesetround(FE_UPWARD);
    start_companion();
    CHECK(errno == 0);
    run_together(work, work);
    work();
    plant_race();
}
