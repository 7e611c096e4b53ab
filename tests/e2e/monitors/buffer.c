/* A bounded buffer with several producers and consumers loses no item and no wake-up. */
// CASE: clean
// MODES: full sync
// LINK: tracehook-sync
#include "support.h"

#include <tracehook.h>

enum { CAPACITY = 2, PAIRS = 3, ITEMS = 500 };

struct buffer {
    long items[CAPACITY];
    int first, count;
    long total;
};

static th_monitor *monitor;

static void *make_buffer(void *unused) {
    (void)unused;
    return calloc(1, sizeof(struct buffer));
}

static void produce(void) {
    for (long item = 1; item <= ITEMS; item++) {
        struct buffer *buffer = th_monitor_enter(monitor);
        TH_AWAIT(monitor, buffer->count < CAPACITY);
        buffer->items[(buffer->first + buffer->count++) % CAPACITY] = item;
        th_monitor_leave(monitor);
    }
}

static void consume(void) {
    for (int i = 0; i < ITEMS; i++) {
        struct buffer *buffer = th_monitor_enter(monitor);
        TH_AWAIT(monitor, buffer->count > 0);
        buffer->total += buffer->items[buffer->first];
        buffer->first = (buffer->first + 1) % CAPACITY;
        buffer->count--;
        th_monitor_leave(monitor);
    }
}

int main(void) {
    monitor = th_monitor_new(make_buffer, NULL);
    pthread_t threads[2 * PAIRS];
    for (size_t i = 0; i < COUNT(threads); i++) {
        threads[i] = start_thread(i % 2 ? produce : consume);
    }
    for (size_t i = 0; i < COUNT(threads); i++) {
        join_thread(threads[i]);
    }
    struct buffer *buffer = th_monitor_enter(monitor);
    th_monitor_leave(monitor);
    th_monitor_free(monitor);
    CHECK(buffer->total == PAIRS * ITEMS * (ITEMS + 1L) / 2);
    free(buffer);
}
