/* A bounded buffer in a monitor. Link with -ltracehook-sync. */
#include "buffer.h"

#include <tracehook.h>

static th_monitor *monitor;

static void put(long item) {
    struct ring *ring = th_monitor_enter(monitor);
    TH_AWAIT(monitor, ring->count < CAPACITY);
    ring_put(ring, item);
    th_monitor_leave(monitor);
}

static long take(void) {
    struct ring *ring = th_monitor_enter(monitor);
    TH_AWAIT(monitor, ring->count > 0);
    const long item = ring_take(ring);
    th_monitor_leave(monitor);
    return item;
}

int main(void) {
    static struct ring ring;
    monitor = th_monitor_new(NULL, &ring);
    return run_buffer();
}
