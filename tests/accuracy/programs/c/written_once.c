// Racy: a plain variable, written once and read once.
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

int port;

static void *configure(void *unused) {
    port = 8080; // RACE
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, configure, NULL);
    usleep(20000);
    printf("%d\n", port); // RACE
    return pthread_join(thread, NULL);
}
