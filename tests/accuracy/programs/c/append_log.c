// Race-free: a writer appends thousands of entries and publishes the length; the reader comes late.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

enum { ENTRIES = 8000 };

static int entries[ENTRIES];
static atomic_int length;

static void *append(void *unused) {
    for (int i = 0; i < ENTRIES; i++) {
        entries[i] = i % 7;
        atomic_store_explicit(&length, i + 1, memory_order_release);
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, append, NULL);
    usleep(30000);
    int wrong = 0;
    for (int seen = 0; seen < ENTRIES; sched_yield()) {
        const int end = atomic_load_explicit(&length, memory_order_acquire);
        for (; seen < end; seen++) {
            wrong += entries[seen] != seen % 7;
        }
    }
    pthread_join(thread, NULL);
    return wrong;
}
