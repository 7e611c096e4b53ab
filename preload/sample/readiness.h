/* Catches up with what the program did natively, before a window lets it run translated. */
#ifndef TRACEHOOK_SAMPLE_READINESS_H
#define TRACEHOOK_SAMPLE_READINESS_H

#include <stdbool.h>

/* `cache_is_idle`: no thread holds an address in the code cache. False if there can be no window
 * now. Takes recorder_lock. */
bool make_ready(bool cache_is_idle);

#endif
