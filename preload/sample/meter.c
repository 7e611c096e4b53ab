#include "sample/meter.h"

#include "sample/clocks.h"

#include <stdbool.h>

static struct meter {
    bool is_on;
    int busy_count;
    uint64_t reading;
    uint64_t read_at;
} meter;

void meter_reset(void) { meter = (struct meter){0}; }

uint64_t meter_read(void) {
    if (meter.is_on) {
        const uint64_t now = clock_now();
        meter.reading += meter.busy_count ? now - meter.read_at : 0;
        meter.read_at = now;
    }
    return meter.reading;
}

void meter_count_busy(int change) {
    if (change) {
        meter_read();
        meter.busy_count += change;
    }
}

unsigned meter_busy_count(void) { return (unsigned)meter.busy_count; }

void meter_start(void) {
    meter.is_on = true;
    meter.read_at = clock_now();
}

uint64_t meter_stop(void) {
    const uint64_t reading = meter_read();
    meter.is_on = false;
    meter.reading = 0;
    return reading;
}
