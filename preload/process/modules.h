/* The loaded executable and libraries. Needs recorder_lock unless it says otherwise. */
#ifndef TRACEHOOK_PROCESS_MODULES_H
#define TRACEHOOK_PROCESS_MODULES_H

#include "hooks/redirect.h"
#include "process/thread.h"

#include <link.h>

struct module {
    uint64_t start;
    uint64_t end;
    uint64_t code_start;
    uint64_t code_end;
    uint64_t writable_start;
    uint64_t writable_end;
    /* The writable part that only the loader writes. */
    uint64_t relocated_end;
    /* The address of .eh_frame_hdr, or 0. */
    uint64_t unwind_index;
    /* What the log says of it, with the path after the header. */
    struct th_module *description;
    uint16_t description_size;
    enum origin origin;
};

/* Adds and logs the module unless it is known. In sample mode these log nothing, and `thread` may
 * be NULL. */
void modules_notice(struct thread *thread, const struct dl_phdr_info *info);
/* Forgets and logs the modules that start in the range. */
void modules_unload(struct thread *thread, uint64_t start, uint64_t end);
/* The same for those that the loader no longer has. */
void modules_unload_missing(struct thread *thread, bool (*is_loaded)(const struct module *module));
/* For the new log of a forked child, or the head of a window. */
void modules_log_all(struct stream *stream);
/* Rises with each load and unload. */
uint64_t modules_change_count(void);

/* Valid until the lock is dropped. */
const struct module *modules_find(uint64_t address);
bool modules_overlap(uint64_t start, uint64_t end);

/* Whether the address is in one of tracehook's libraries. Needs no lock. */
bool modules_is_own(uint64_t address);
/* The same for the library that replaces malloc. */
bool modules_is_allocator(uint64_t address);

static inline bool module_is_constant(const struct module *module, uint64_t address) {
    return address >= module->start && address < module->end &&
           (address < module->relocated_end || address >= module->writable_end);
}

#endif
