/* Two sections that do not order each other. docs/sections.md explains why. */
#include <pthread.h>
#include <stdio.h>
#include <tracehook.h>

static int x;

static void *worker(void *unused) {
    TH_ATOMIC_SCOPE("q");
    printf("%d\n", x);
    return unused;
}

int main(void) {
    pthread_t thread;
    TH_ATOMIC_BEGIN("p");
    pthread_create(&thread, NULL, worker, NULL);
    x = 1;
    TH_ATOMIC_END();
    return pthread_join(thread, NULL);
}
