// Racy: each thread records its use of the buffer after it has dropped its reference.
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

static struct {
    atomic_int references;
    long uses;
} buffer = {2, 0};

static void *drop(void *unused) {
    atomic_fetch_sub(&buffer.references, 1);
    buffer.uses++; // RACE
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, drop, NULL);
    drop(NULL);
    pthread_join(thread, NULL);
    printf("%ld\n", buffer.uses);
    return 0;
}
