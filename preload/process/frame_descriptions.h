/* Finds a function's entry in its module's .eh_frame. */
#ifndef TRACEHOOK_PROCESS_FRAME_DESCRIPTIONS_H
#define TRACEHOOK_PROCESS_FRAME_DESCRIPTIONS_H

#include "process/modules.h"

struct __attribute__((packed)) frame_description {
    /* Of what follows this field. */
    uint32_t length;
    /* Back from this field to the entry that several functions have in common. */
    uint32_t common_offset;
    int32_t start;
    uint32_t size;
    uint8_t augmentation_size;
    uint8_t rest[];
};

static inline uint64_t frame_description_start(const struct frame_description *description) {
    return (uint64_t)description + offsetof(struct frame_description, start) +
           (uint64_t)description->start;
}

/* The entry that covers `pc`. NULL if there is none, or if it has another layout. */
const struct frame_description *frame_description_at(const struct module *module, uint64_t pc);

#endif
