// Racy: one field is filled in after the flag has gone up.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

struct reply {
    int status;
    long length;
} reply;
static atomic_int ready;

static void *respond(void *unused) {
    reply.status = 200;
    atomic_store_explicit(&ready, 1, memory_order_release);
    reply.length = 1024; // RACE
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, respond, NULL);
    while (!atomic_load_explicit(&ready, memory_order_acquire)) {
        sched_yield();
    }
    printf("%d\n", reply.status);
    printf("%ld\n", reply.length); // RACE
    return pthread_join(thread, NULL);
}
