// Race-free: helpers reach the flags only through pointers to _Atomic, among the elements of an
// array.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { CHUNKS = 40 };

struct batch {
    atomic_char *finished;
    double *results;
};

static void raise_flag(atomic_char *flag) { *flag = 1; }

static void await_flag(const atomic_char *flag) {
    while (!*flag) {
        sched_yield();
    }
}

static void *compute(void *argument) {
    const struct batch *batch = argument;
    for (int i = 0; i < CHUNKS; i++) {
        batch->results[i] = 0.25;
        raise_flag(&batch->finished[i]);
    }
    return NULL;
}

int main(void) {
    struct batch batch = {calloc(CHUNKS, sizeof(atomic_char)), calloc(CHUNKS, sizeof(double))};
    pthread_t thread;
    pthread_create(&thread, NULL, compute, &batch);
    double sum = 0;
    for (int i = 0; i < CHUNKS; i++) {
        await_flag(&batch.finished[i]);
        sum += batch.results[i];
    }
    pthread_join(thread, NULL);
    free(batch.finished);
    free(batch.results);
    return sum != 10;
}
