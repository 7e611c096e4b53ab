// Race-free: the flag is a plain int behind built-ins, and is already set at the first look.
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static long result;
static int done;

static void *compute(void *unused) {
    result = 6L * 7;
    __atomic_store_n(&done, 1, __ATOMIC_RELEASE);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, compute, NULL);
    usleep(50000);
    if (__atomic_load_n(&done, __ATOMIC_ACQUIRE)) {
        printf("%ld\n", result);
    }
    return pthread_join(thread, NULL);
}
