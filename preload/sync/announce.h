/* Tells the recorder, if there is one, of a wait or of a monitor's event. */
#ifndef TRACEHOOK_SYNC_ANNOUNCE_H
#define TRACEHOOK_SYNC_ANNOUNCE_H

#include <tracehook.h>
#include <tracehook/format.h>

static inline void announce(enum th_kind kind, unsigned detail, const void *object,
                            const void *condition) {
    th_annotate_(kind | detail << TH_DETAIL_SHIFT_, object, (uint64_t)condition, TH_NULL_);
}

#endif
