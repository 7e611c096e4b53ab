/* A system call that may block in a way that is not modelled. The running thread makes it, and a
 * parked one takes over if it does not come back. Any thread may call excursion_seize(). */
#ifndef TRACEHOOK_SCHEDULE_EXCURSIONS_H
#define TRACEHOOK_SCHEDULE_EXCURSIONS_H

#include <stdbool.h>
#include <stdint.h>

void excursions_restart(void);
/* Returns its serial number, which is not 0. */
uint64_t excursion_open(int32_t tid);
/* The one that is open, or 0. */
uint64_t excursion_current(void);
/* Only one of these two succeeds, and its caller runs the scheduler. */
bool excursion_close(uint64_t excursion);
bool excursion_seize(uint64_t excursion);

#endif
