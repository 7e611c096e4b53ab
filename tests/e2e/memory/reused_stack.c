/* The stack and TLS of a detached thread are fresh for the thread that gets them next. */
// CASE: clean
#include "support.h"

enum { THREADS = 20 };

static __thread int thread_local_word;
static uintptr_t stacks[THREADS];

static void *work(void *slot) {
    int local = 1;
    escape(&local);
    thread_local_word = local;
    escape(&thread_local_word);
    reach_step((unsigned)((uintptr_t *)slot - stacks) + 1);
    return NULL;
}

int main(void) {
    int reused = 0;
    for (unsigned i = 0; i < THREADS; i++) {
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, work, &stacks[i]) == 0);
        CHECK(pthread_detach(thread) == 0);
        await_step(i + 1);
        usleep(2000);
        /* A handle is an address at the top of the thread's stack. */
        stacks[i] = thread;
        for (unsigned earlier = 0; earlier < i; earlier++) {
            reused += stacks[earlier] == thread;
        }
    }
    CHECK(reused > 0);
}
