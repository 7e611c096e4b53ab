/* Forking while other threads are inside the recorder leaves no lock held in the child. */
// CASE: planted traces=21
#include "support.h"

enum { CHILDREN = 20 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static bool stopping;

static void allocate(void) {
    void *block = malloc(100);
    escape(block);
    free(block);
}

static void churn(void) {
    for (bool stop = false; !stop;) {
        join_thread(start_thread(allocate));
        pthread_mutex_lock(&mutex);
        stop = stopping;
        pthread_mutex_unlock(&mutex);
    }
}

int main(void) {
    start_companion();
    pthread_t thread = start_thread(churn);
    for (int i = 0; i < CHILDREN; i++) {
        pid_t child = fork();
        if (child == 0) {
            join_thread(start_thread(allocate));
            _exit(7);
        }
        CHECK(wait_for(child) == 7);
    }
    pthread_mutex_lock(&mutex);
    stopping = true;
    pthread_mutex_unlock(&mutex);
    join_thread(thread);
    plant_race();
}
