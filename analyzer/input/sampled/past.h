/* Where an event's meaning rests on what came before its window, it gets the most order that fits.
 */
#ifndef TRACEHOOK_INPUT_SAMPLED_PAST_H
#define TRACEHOOK_INPUT_SAMPLED_PAST_H

#include "input/source.h"

/* With the run of accesses before it. */
enum { EVENTS_PER_RECORD = 3 };

/* Rewrites the batch's last event, and may add one. */
void allow_for_the_past(struct batch *batch);

#endif
