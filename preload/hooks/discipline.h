/* The annotations of monitors, waits and owners. */
#ifndef TRACEHOOK_HOOKS_DISCIPLINE_H
#define TRACEHOOK_HOOKS_DISCIPLINE_H

#include <stdint.h>

/* Takes th_annotate()'s arguments, and ignores all other kinds. */
void discipline_annotate(uint32_t kind_and_detail, const void *object, uint64_t value);

#endif
