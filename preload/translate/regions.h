/* Which memory is executable. Needs recorder_lock. */
#ifndef TRACEHOOK_TRANSLATE_REGIONS_H
#define TRACEHOOK_TRANSLATE_REGIONS_H

#include <stdbool.h>
#include <stdint.h>

struct region {
    uint64_t start;
    uint64_t end;
    int protection;
};

/* Records what the range is from now on, and drops the translations that were made from it. */
void regions_set(uint64_t start, uint64_t end, int protection);

/* The same for all code outside the modules, when that may have changed unseen. */
void regions_forget_generated(void);

/* The executable memory around `pc`. False if there is none, or if recording has stopped because
 * that cannot be told. */
bool regions_find(uint64_t pc, struct region *region);

#endif
