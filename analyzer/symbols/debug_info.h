/* Source lines and inlined frames, from a binary's DWARF or its separate debug file. */
#ifndef TRACEHOOK_SYMBOLS_DEBUG_INFO_H
#define TRACEHOOK_SYMBOLS_DEBUG_INFO_H

#include <elfutils/libdwfl.h>

#include "report/report.h"

struct debug_info;

struct frame_list {
    ARRAY(struct frame) frames;
};

struct code_scope {
    Dwarf_Die unit;
    /* The innermost one, which may be inlined. */
    Dwarf_Die function;
};

/* A module without debug information gives no frames. */
struct debug_info *debug_info_new(Dwfl_Module *module);
void debug_info_free(struct debug_info *info);
bool debug_info_is_empty(const struct debug_info *info);
/* Appends the frames at `address`, innermost first, without module and offset. */
void debug_info_frames(const struct debug_info *info, uint64_t address, struct report *report,
                       struct frame_list *list);
bool debug_info_scope(const struct debug_info *info, uint64_t address, struct code_scope *scope);

/* Demangles a C++ or Rust name, and takes a symbol's version or counter off any other. */
const char *readable_name(struct report *report, const char *symbol);

#endif
