// Racy: the reader waits for the first stage's flag and reads the second stage's result.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

int parsed, checked;
static atomic_int is_parsed, is_checked;

static void *run_stages(void *unused) {
    parsed = 1;
    atomic_store(&is_parsed, 1);
    checked = 2; // RACE
    atomic_store(&is_checked, 1);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, run_stages, NULL);
    while (!atomic_load(&is_parsed)) {
        sched_yield();
    }
    printf("%d\n", checked); // RACE
    return pthread_join(thread, NULL);
}
