/* Enough of an event to show it in a finding. */
#ifndef TRACEHOOK_MODEL_MOMENT_H
#define TRACEHOOK_MODEL_MOMENT_H

#include "input/event.h"

#define NO_THREAD UINT32_MAX

struct moment {
    uint64_t position;
    uint32_t thread;
    uint32_t site;
    /* enum event_kind. */
    uint8_t kind;
};

static inline struct moment moment_of(const struct event *event) {
    return (struct moment){event->position, event->thread, event->site, event->kind};
}

#endif
