/* A bounded buffer with a mutex and a condition for each side. */
#include "buffer.h"

static struct ring ring;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t has_room = PTHREAD_COND_INITIALIZER;
static pthread_cond_t has_items = PTHREAD_COND_INITIALIZER;

static void put(long item) {
    pthread_mutex_lock(&mutex);
    while (ring.count == CAPACITY) {
        pthread_cond_wait(&has_room, &mutex);
    }
    ring_put(&ring, item);
    pthread_mutex_unlock(&mutex);
    pthread_cond_signal(&has_items);
}

static long take(void) {
    pthread_mutex_lock(&mutex);
    while (ring.count == 0) {
        pthread_cond_wait(&has_items, &mutex);
    }
    const long item = ring_take(&ring);
    pthread_mutex_unlock(&mutex);
    pthread_cond_signal(&has_room);
    return item;
}

int main(void) { return run_buffer(); }
