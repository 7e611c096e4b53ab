/* The folders that the user gave for binaries, debug files and sources from another machine. ELF
 * files are known by their build IDs, so any name and layout will do. */
#ifndef TRACEHOOK_SYMBOLS_DEBUG_FOLDERS_H
#define TRACEHOOK_SYMBOLS_DEBUG_FOLDERS_H

#include "base/memory.h"
#include "tracehook/format.h"

struct debug_folders {
    /* Borrowed. Ends with NULL. */
    const char *const *paths;
    /* The standard places and these, as libdw takes them. */
    char *search_path;
    bool is_indexed;
    ARRAY(struct indexed_file) files;
};

/* For want of a binary, its debug file will do. */
enum wanted_file { WANT_BINARY, WANT_DEBUG_FILE };

/* `paths` may be NULL. */
void debug_folders_init(struct debug_folders *folders, const char *const *paths);
void debug_folders_free(struct debug_folders *folders);

/* The path belongs to the folders. NULL if there is none. */
const char *debug_folders_find(struct debug_folders *folders, const struct th_module *recorded,
                               enum wanted_file wanted);
/* A file whose path within a folder is the longest possible end of `path`, or NULL. The caller
 * frees it. */
char *debug_folders_find_path(const struct debug_folders *folders, const char *path);

bool is_recorded_build_id(const struct th_module *recorded, const void *id, size_t size);
/* Where the system keeps that module's debug file, or NULL without a build ID. The caller frees
 * it. */
char *build_id_path(const struct th_module *recorded);

#endif
