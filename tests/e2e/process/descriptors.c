/* The program gets the lowest free descriptor, also while other threads open and write logs. */
// CASE: planted
#include "support.h"

static void idle(void) {}

static void churn(void) {
    for (int i = 0; i < 500; i++) {
        join_thread(start_thread(idle));
    }
}

int main(void) {
    start_companion();
    int lowest = dup(STDIN_FILENO);
    printf("%d\n", lowest);
    pthread_t thread = start_thread(churn);
    while (pthread_tryjoin_np(thread, NULL) != 0) {
        CHECK(close(lowest) == 0 && dup(STDIN_FILENO) == lowest);
    }
    plant_race();
}
