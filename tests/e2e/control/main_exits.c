/* The process outlives its first thread, which can be joined. */
// CASE thread|atexit: planted
#include "support.h"

static pthread_t main_thread;
static int legacy;

static void heir(void) {
    join_thread(main_thread);
    printf("%d\n", legacy);
    if (given("atexit")) {
        exit(0);
    }
    plant_race();
}

int main(void) {
    start_companion();
    CHECK(!given("atexit") || atexit(plant_race) == 0);
    main_thread = pthread_self();
    start_thread(heir);
    legacy = 7;
    pthread_exit(NULL);
}
