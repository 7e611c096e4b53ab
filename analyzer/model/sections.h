/* The sections of a trace so far, enforced and claimed, with their owners, ranges and tribes.
 * They are numbered from 1 in the order of their opens. */
#ifndef TRACEHOOK_MODEL_SECTIONS_H
#define TRACEHOOK_MODEL_SECTIONS_H

#include "model/ancestry.h"

#define NO_SECTION 0U
#define NO_TIME 0U
#define STILL_PENDING UINT64_MAX

enum section_kind { SECTION_ENFORCED, SECTION_CLAIMED, SECTION_KIND_COUNT };

struct section {
    /* Positions. */
    uint64_t opened;
    uint64_t closed;
    uint32_t owner;
    uint32_t name;
    uint32_t site;
    /* The owner's innermost pending section of this kind when this one opened. */
    uint32_t enclosing;
    enum section_kind kind;
};

/* All zeros is empty. */
struct sections {
    struct ancestry ancestry;
    ARRAY(struct section) all;
    ARRAY(struct owned_sections) by_thread;
    /* The latest enforced section of each name. */
    ARRAY(uint32_t) by_name;
    /* Enforced sections in the order of their opens. The last is pending; others may be. */
    ARRAY(uint32_t) pending;
    size_t pending_claims;
};

void sections_free(struct sections *sections);

/* `time` is that of the owner's first epoch inside the section, or after it, or NO_TIME. */
uint32_t sections_open(struct sections *sections, const struct event *open, uint64_t time);
void sections_close(struct sections *sections, uint32_t section, uint64_t position, uint64_t time);

/* Valid until the next open. */
static inline const struct section *section_at(const struct sections *sections, uint32_t section) {
    return &sections->all.items[section];
}

static inline bool section_is_pending(const struct sections *sections, uint32_t section) {
    return section != NO_SECTION && section_at(sections, section)->closed == STILL_PENDING;
}

struct moment section_opening(const struct sections *sections, uint32_t section);

/* These return NO_SECTION if there is none. */
uint32_t sections_named(const struct sections *sections, uint32_t name);
uint32_t sections_latest_pending(const struct sections *sections);
uint32_t sections_innermost(const struct sections *sections, uint32_t thread,
                            enum section_kind kind);
/* The innermost section of its own that the thread was in at an epoch's time. */
uint32_t sections_enclosing(const struct sections *sections, uint32_t thread, uint64_t time,
                            enum section_kind kind);
/* The section that a close ends: the one that it names, or else the thread's innermost. */
uint32_t sections_ended_by(const struct sections *sections, const struct event *close);

/* If `thread` is a tribe child of the section, the thread that the owner forked to make it one.
 * Otherwise NO_THREAD. */
uint32_t tribe_entry(struct sections *sections, uint32_t section, uint32_t thread);
bool tribe_includes(struct sections *sections, uint32_t section, uint32_t thread);

#endif
