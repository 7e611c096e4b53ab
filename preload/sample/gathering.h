/* Waits until no thread runs unobserved, so that a window can begin. Needs the sampler's lock. */
#ifndef TRACEHOOK_SAMPLE_GATHERING_H
#define TRACEHOOK_SAMPLE_GATHERING_H

void begin_gathering(void);

/* Returns once the threads are observed or the attempt is given up. Drops the lock meanwhile. */
void gather(void);

#endif
