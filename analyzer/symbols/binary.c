#include "symbols/binary.h"

#include <elfutils/libdwelf.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"

#define NANOSECONDS_PER_SECOND 1000000000ULL

/* `_start` has called the C library within so many bytes. */
enum { ENTRY_CODE_BYTES = 48 };

struct binary {
    Dwfl_Callbacks callbacks;
    Dwfl *session;
    Dwfl_Module *module;
    /* Its debug file in the user's folders, until libdw has asked for it. */
    const char *debug_path;
};

static bool has_build_id(Dwfl_Module *module, const struct th_module *recorded) {
    const unsigned char *id = NULL;
    GElf_Addr address = 0;
    const int size = dwfl_module_build_id(module, &id, &address);
    return size > 0 && is_recorded_build_id(recorded, id, (size_t)size);
}

static bool is_unchanged(Dwfl_Module *module, const struct stat *status,
                         const struct th_module *recorded) {
    if (recorded->build_id_size > 0) {
        return has_build_id(module, recorded);
    }
    const uint64_t modified = (uint64_t)status->st_mtim.tv_sec * NANOSECONDS_PER_SECOND +
                              (uint64_t)status->st_mtim.tv_nsec;
    return recorded->file_size == 0 ||
           (recorded->file_size == (uint64_t)status->st_size && recorded->modified_ns == modified);
}

/* libdw asks for the debug file, and then for the supplement that dwz may have split from it. Its
 * standard search asks a debuginfod only if DEBUGINFOD_URLS names one. */
static int find_debug_file(Dwfl_Module *module, void **context, const char *name, Dwarf_Addr base,
                           const char *path, const char *link, GElf_Word checksum, char **found) {
    struct binary *binary = *context;
    const char *given = binary->debug_path;
    binary->debug_path = NULL;
    struct stat status;
    const int descriptor = given != NULL ? open_regular_file(AT_FDCWD, given, &status) : -1;
    if (descriptor >= 0) {
        *found = must_copy(given);
        return descriptor;
    }
    return dwfl_standard_find_debuginfo(module, context, name, base, path, link, checksum, found);
}

static struct binary *binary_new(struct debug_folders *folders) {
    struct binary *binary = must_allocate(1, sizeof *binary);
    binary->callbacks = (Dwfl_Callbacks){.find_elf = dwfl_build_id_find_elf,
                                         .find_debuginfo = find_debug_file,
                                         .section_address = dwfl_offline_section_address,
                                         .debuginfo_path = &folders->search_path};
    binary->session = must_have(dwfl_begin(&binary->callbacks));
    return binary;
}

/* Takes over the descriptor. Returns NULL unless it is the module's file, or its debug file. */
static struct binary *adopt_file(const struct module *module, struct debug_folders *folders,
                                 const char *path, int descriptor) {
    struct binary *binary = binary_new(folders);
    binary->module =
        dwfl_report_elf(binary->session, last_component(module->path), path, descriptor, 0, true);
    dwfl_report_end(binary->session, NULL, NULL);
    struct stat status;
    if (binary->module == NULL) {
        close(descriptor);
    } else if (fstat(descriptor, &status) == 0 &&
               is_unchanged(binary->module, &status, &module->file)) {
        void **context = NULL;
        dwfl_module_info(binary->module, &context, NULL, NULL, NULL, NULL, NULL, NULL);
        *context = binary;
        binary->debug_path = debug_folders_find(folders, &module->file, WANT_DEBUG_FILE);
        return binary;
    }
    binary_close(binary);
    return NULL;
}

static struct binary *open_file(const struct module *module, struct debug_folders *folders,
                                const char *path) {
    struct stat status;
    const int descriptor = path != NULL ? open_regular_file(AT_FDCWD, path, &status) : -1;
    return descriptor >= 0 ? adopt_file(module, folders, path, descriptor) : NULL;
}

/* A debug file has all that a report needs, even without its binary. */
static struct binary *open_by_build_id(const struct module *module, struct debug_folders *folders) {
    struct binary *searcher = binary_new(folders);
    Dwfl_Module *absent = dwfl_report_module(searcher->session, "", 0, module->size);
    char *path = NULL;
    int descriptor = -1;
    if (absent != NULL && dwfl_module_report_build_id(absent, module->file.build_id,
                                                      module->file.build_id_size, 0) == 0) {
        descriptor = dwfl_standard_find_debuginfo(absent, NULL, "", 0, NULL, NULL, 0, &path);
    }
    binary_close(searcher);
    struct binary *binary =
        descriptor >= 0 ? adopt_file(module, folders, path ? path : module->path, descriptor)
                        : NULL;
    free(path);
    return binary;
}

static struct binary *open_elsewhere(const struct module *module, struct debug_folders *folders) {
    struct binary *binary =
        open_file(module, folders, debug_folders_find(folders, &module->file, WANT_BINARY));
    if (binary == NULL) {
        char *path = debug_folders_find_path(folders, module->path);
        binary = open_file(module, folders, path);
        free(path);
    }
    return binary == NULL && module->file.build_id_size > 0 ? open_by_build_id(module, folders)
                                                            : binary;
}

struct binary *binary_open(const struct module *module, struct debug_folders *folders,
                           struct error *error) {
    struct stat status;
    const int descriptor = open_regular_file(AT_FDCWD, module->path, &status);
    const int cause = errno;
    struct binary *binary =
        descriptor >= 0 ? adopt_file(module, folders, module->path, descriptor) : NULL;
    if (binary != NULL || (binary = open_elsewhere(module, folders)) != NULL) {
        return binary;
    }
    char *debug_file = build_id_path(&module->file);
    char *fault = descriptor >= 0 ? must_copy("has changed since the recording")
                                  : must_format("cannot be read (%s)", strerror(cause));
    fail(error,
         "%s %s, so its frames show only offsets; a copy of the recorded file under "
         "--debug-dir%s%s would supply the symbols",
         module->path, fault, debug_file != NULL ? " or " : "", debug_file ? debug_file : "");
    free(fault);
    free(debug_file);
    return NULL;
}

static Elf *elf_of(const struct binary *binary) {
    Dwarf_Addr bias = 0;
    return dwfl_module_getelf(binary->module, &bias);
}

char *binary_advice(const struct binary *binary, const struct module *module) {
    GElf_Word checksum = 0;
    const char *link = dwelf_elf_gnu_debuglink(elf_of(binary), &checksum);
    char *by_id = build_id_path(&module->file);
    char *by_link = link != NULL ? must_format("%s beside it", link) : NULL;
    char *advice = must_format(
        "%s has no debug information, so its frames show no lines; %s%s%s%sa build with -g would "
        "supply it",
        module->path, by_link ? by_link : "", by_link ? " or " : "", by_id ? by_id : "",
        by_id ? " or " : "");
    free(by_link);
    free(by_id);
    return advice;
}

bool binary_is_entry(const struct binary *binary, uint64_t address) {
    GElf_Ehdr header;
    return gelf_getehdr(elf_of(binary), &header) != NULL && header.e_entry != 0 &&
           address - header.e_entry < ENTRY_CODE_BYTES;
}

void binary_close(struct binary *binary) {
    dwfl_end(binary->session);
    free(binary);
}

Dwfl_Module *binary_module(const struct binary *binary) { return binary->module; }

bool binary_symbol(const struct binary *binary, uint64_t address, struct symbol *symbol) {
    GElf_Sym entry = {0};
    GElf_Off offset = 0;
    const char *name =
        dwfl_module_addrinfo(binary->module, address, &offset, &entry, NULL, NULL, NULL);
    *symbol = (struct symbol){name, entry.st_size, offset};
    return name != NULL && *name != '\0' && offset < entry.st_size;
}

const uint8_t *binary_instructions(const struct binary *binary, uint64_t address, size_t *size) {
    GElf_Addr bias = 0;
    Elf *elf = dwfl_module_getelf(binary->module, &bias);
    size_t file_size = 0;
    const uint8_t *file = elf != NULL ? (const uint8_t *)elf_rawfile(elf, &file_size) : NULL;
    GElf_Phdr segment;
    for (int i = 0; file != NULL && gelf_getphdr(elf, i, &segment) != NULL; i++) {
        const uint64_t offset = address - bias - segment.p_vaddr;
        if (segment.p_type == PT_LOAD && (segment.p_flags & PF_X) != 0 &&
            offset < segment.p_filesz && segment.p_offset <= file_size &&
            segment.p_filesz <= file_size - segment.p_offset) {
            *size = segment.p_filesz - offset;
            return file + segment.p_offset + offset;
        }
    }
    return NULL;
}
