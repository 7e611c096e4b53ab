// Race-free: the project's own macros wrap the built-ins.
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

#define PEEK(x) __atomic_load_n(&(x), __ATOMIC_ACQUIRE)
#define POKE(x, value) __atomic_store_n(&(x), (value), __ATOMIC_RELEASE)

struct mailbox {
    int letter;
    int full;
};

static void *post(void *argument) {
    struct mailbox *box = argument;
    for (int i = 1; i <= 50; i++) {
        while (PEEK(box->full)) {
            sched_yield();
        }
        box->letter = i;
        POKE(box->full, 1);
    }
    return NULL;
}

int main(void) {
    struct mailbox *box = calloc(1, sizeof *box);
    pthread_t thread;
    pthread_create(&thread, NULL, post, box);
    int sum = 0;
    for (int i = 0; i < 50; i++) {
        while (!PEEK(box->full)) {
            sched_yield();
        }
        sum += box->letter;
        POKE(box->full, 0);
    }
    pthread_join(thread, NULL);
    free(box);
    return sum != 1275;
}
