/* A thread with a 16 KiB stack can use half of it, and still call hooks and fill its log. */
// LINK: -Wl,-z,now
// CASE allocated|supplied: planted
#include "support.h"
#include <sys/mman.h>

enum { STACK_SIZE = 16 << 10 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void *work(void *unused) {
    char frame[STACK_SIZE / 2];
    memset(frame, 1, sizeof frame);
    for (int round = 0; round < 50000; round++) {
        pthread_mutex_lock(&mutex);
        void *block = malloc(10);
        escape(block);
        free(block);
        pthread_mutex_unlock(&mutex);
    }
    escape(frame);
    plant_race();
    return unused;
}

int main(void) {
    start_companion();
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    CHECK(pthread_attr_setstacksize(&attributes, STACK_SIZE) == 0);
    if (given("supplied")) {
        char *stack = (char *)map_pages(STACK_SIZE / PAGE + 1, PROT_NONE) + PAGE;
        CHECK(mprotect(stack, STACK_SIZE, PROT_READ | PROT_WRITE) == 0);
        CHECK(pthread_attr_setstack(&attributes, stack, STACK_SIZE) == 0);
    }
    pthread_t thread;
    CHECK(pthread_create(&thread, &attributes, work, NULL) == 0);
    join_thread(thread);
}
