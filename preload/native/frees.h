/* Most locks are never destroyed: their memory is just freed, and soon holds another lock. So sync
 * mode logs the end of each block in which a lock was taken, and of few others. */
#ifndef TRACEHOOK_NATIVE_FREES_H
#define TRACEHOOK_NATIVE_FREES_H

#include <stdint.h>

/* Safe anywhere. */
void frees_watch(uint64_t lock);

#endif
