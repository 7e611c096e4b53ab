#include "symbols/debug_folders.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <fts.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"

#define SYSTEM_FOLDER "/usr/lib/debug"

struct indexed_file {
    char *path;
    void *id;
    size_t id_size;
    bool has_debug_info;
    bool has_code;
};

void debug_folders_init(struct debug_folders *folders, const char *const *paths) {
    static const char *const none[] = {NULL};
    *folders = (struct debug_folders){.paths = paths != NULL ? paths : none,
                                      .search_path = must_copy(":.debug:" SYSTEM_FOLDER)};
    for (paths = folders->paths; *paths != NULL; paths++) {
        char *absolute = realpath(*paths, NULL);
        if (absolute != NULL) {
            char *longer = must_format("%s:%s", folders->search_path, absolute);
            free(folders->search_path);
            folders->search_path = longer;
        }
        free(absolute);
    }
}

void debug_folders_free(struct debug_folders *folders) {
    for (size_t i = 0; i < folders->files.count; i++) {
        free(folders->files.items[i].path);
        free(folders->files.items[i].id);
    }
    free(folders->files.items);
    free(folders->search_path);
}

static void inspect_sections(Elf *elf, struct indexed_file *file) {
    size_t names = 0;
    elf_getshdrstrndx(elf, &names);
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section)) != NULL;) {
        const char *name =
            gelf_getshdr(section, &header) != NULL ? elf_strptr(elf, names, header.sh_name) : NULL;
        if (name != NULL && header.sh_type != SHT_NOBITS) {
            file->has_debug_info |=
                strcmp(name, ".debug_info") == 0 || strcmp(name, ".zdebug_info") == 0;
            file->has_code |= (header.sh_flags & SHF_EXECINSTR) != 0;
        }
    }
}

static void index_file(struct debug_folders *folders, const char *path) {
    struct stat status;
    const int descriptor = open_regular_file(AT_FDCWD, path, &status);
    if (descriptor < 0) {
        return;
    }
    Elf *elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    const void *id = NULL;
    const ssize_t size = elf_kind(elf) == ELF_K_ELF ? dwelf_elf_gnu_build_id(elf, &id) : 0;
    if (size > 0) {
        struct indexed_file file = {.path = must_copy(path),
                                    .id = memcpy(must_allocate((size_t)size, 1), id, (size_t)size),
                                    .id_size = (size_t)size};
        inspect_sections(elf, &file);
        ARRAY_PUSH(folders->files, file);
    }
    elf_end(elf);
    close(descriptor);
}

static int by_name(const FTSENT **one, const FTSENT **other) {
    return strcmp((*one)->fts_name, (*other)->fts_name);
}

static void index_folders(struct debug_folders *folders) {
    folders->is_indexed = true;
    elf_version(EV_CURRENT);
    FTS *walk = *folders->paths != NULL
                    ? fts_open((char *const *)folders->paths,
                               FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, by_name)
                    : NULL;
    if (walk == NULL) {
        return;
    }
    for (const FTSENT *entry; (entry = fts_read(walk)) != NULL;) {
        if (entry->fts_info == FTS_F || entry->fts_info == FTS_SL) {
            index_file(folders, entry->fts_path);
        }
    }
    fts_close(walk);
}

const char *debug_folders_find(struct debug_folders *folders, const struct th_module *recorded,
                               enum wanted_file wanted) {
    if (!folders->is_indexed) {
        index_folders(folders);
    }
    const char *fallback = NULL;
    for (size_t i = 0; i < folders->files.count; i++) {
        const struct indexed_file *file = &folders->files.items[i];
        if (!is_recorded_build_id(recorded, file->id, file->id_size)) {
            continue;
        }
        if (wanted == WANT_BINARY ? file->has_code : file->has_debug_info) {
            return file->path;
        }
        fallback = file->has_debug_info ? file->path : fallback;
    }
    return fallback;
}

char *debug_folders_find_path(const struct debug_folders *folders, const char *path) {
    for (; path != NULL && *path != '\0'; path = strchr(path + 1, '/')) {
        for (const char *const *folder = folders->paths; *folder != NULL; folder++) {
            char *candidate = must_format("%s/%s", *folder, path + (*path == '/'));
            if (access(candidate, R_OK) == 0) {
                return candidate;
            }
            free(candidate);
        }
    }
    return NULL;
}

bool is_recorded_build_id(const struct th_module *recorded, const void *id, size_t size) {
    const bool was_cut = recorded->build_id_size == sizeof recorded->build_id;
    return (was_cut ? size >= recorded->build_id_size : size == recorded->build_id_size) &&
           memcmp(id, recorded->build_id, recorded->build_id_size) == 0;
}

char *build_id_path(const struct th_module *recorded) {
    char digits[2 * sizeof recorded->build_id + 1];
    for (size_t i = 0; i < recorded->build_id_size; i++) {
        (void)snprintf(digits + 2 * i, sizeof "ff", "%02x", recorded->build_id[i]);
    }
    return recorded->build_id_size > 0
               ? must_format(SYSTEM_FOLDER "/.build-id/%.2s/%s.debug", digits, digits + 2)
               : NULL;
}
