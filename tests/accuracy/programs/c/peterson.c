// Race-free: Peterson's lock, on sequentially consistent atomics.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

static atomic_int wants[2];
static atomic_int turn;
static int visits;

static void *visit(void *argument) {
    const int me = argument != NULL;
    for (int i = 0; i < 300; i++) {
        wants[me] = 1;
        turn = !me;
        while (wants[!me] && turn != me) {
            sched_yield();
        }
        visits++;
        wants[me] = 0;
    }
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, visit, &thread);
    visit(NULL);
    pthread_join(thread, NULL);
    return visits != 600;
}
