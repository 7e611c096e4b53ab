/* Measures for how long at least one thread is busy with a window, in nanoseconds. Needs the
 * sampler's lock. */
#ifndef TRACEHOOK_SAMPLE_METER_H
#define TRACEHOOK_SAMPLE_METER_H

#include <stdint.h>

void meter_reset(void);

/* Threads are counted also while it is stopped. */
void meter_count_busy(int change);
unsigned meter_busy_count(void);

void meter_start(void);
uint64_t meter_read(void);
/* Returns the reading, which then is 0. */
uint64_t meter_stop(void);

#endif
