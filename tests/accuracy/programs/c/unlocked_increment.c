// Racy: both threads count up to a limit, without an atomic operation.
#include <pthread.h>
#include <sched.h>

long claimed;

static void *claim(void *unused) {
    do {
        sched_yield();
        claimed++;            // RACE
    } while (claimed < 2000); // RACE
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, claim, NULL);
    claim(NULL);
    pthread_join(thread, NULL);
    return 0;
}
