// Racy: the pointer is published correctly, and then both threads change what it points to.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

struct session {
    long uses;
};

static struct session *_Atomic current;

static void *use_session(void *unused) {
    struct session *session;
    while ((session = atomic_load_explicit(&current, memory_order_acquire)) == NULL) {
        sched_yield();
    }
    session->uses++; // RACE
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, use_session, NULL);
    struct session *session = calloc(1, sizeof *session);
    atomic_store_explicit(&current, session, memory_order_release);
    session->uses += 2; // RACE
    pthread_join(thread, NULL);
    printf("%ld\n", session->uses);
    free(session);
    return 0;
}
