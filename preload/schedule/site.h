/* One place where translated code calls the scheduler: emit.c makes it, and steps.c serves it. */
#ifndef TRACEHOOK_SCHEDULE_SITE_H
#define TRACEHOOK_SCHEDULE_SITE_H

#include <stdbool.h>
#include <stdint.h>

enum site_form {
    /* For these three, r11 has the address. */
    SITE_ACCESS,
    /* An access by the C library, which is no step but belongs to the footprint of one. */
    SITE_LIBRARY_ACCESS,
    SITE_JUMP_THROUGH_MEMORY,
    /* r11 has the target. */
    SITE_JUMP,
    SITE_RETURN,
    SITE_LOOP,
    SITE_PAUSE,
    /* rdtsc and rdtscp. */
    SITE_TICKS,
    SITE_TICKS_AND_CORE,
};

struct step_site {
    uint64_t pc;
    /* The instruction's offset in its module. */
    uint32_t offset;
    uint32_t size;
    uint8_t form;
    uint8_t length;
    bool reads;
    bool writes;
    bool is_locked;
    /* It runs rcx times. */
    bool is_repeated;
    /* It may touch other bytes than its operand names. */
    bool is_scattered;
    /* It is the instruction's second operand, and part of the same step. */
    bool continues;
    bool is_in_stub;
};

/* An update reads in one step, and writes in another. */
static inline bool site_is_update(const struct step_site *site) {
    return site->reads && site->writes && !site->is_locked && !site->is_repeated &&
           !site->is_scattered;
}

#endif
