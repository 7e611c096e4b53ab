/* Finds functions that never take the address of their frame. No other thread can reach such a
 * frame, so its accesses need no logging. Needs recorder_lock and saved vector state. */
#ifndef TRACEHOOK_TRANSLATE_PRIVATE_FRAMES_H
#define TRACEHOOK_TRANSLATE_PRIVATE_FRAMES_H

#include "process/modules.h"
#include "process/thread.h"

/* Whether `base`, which is RSP or RBP, points into a private frame at `pc`. False if unsure. */
bool frame_is_private(const struct module *module, uint64_t pc, enum reg base);

/* When code has changed. */
void private_frames_forget(void);

#endif
