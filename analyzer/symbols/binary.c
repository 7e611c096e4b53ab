#include "symbols/binary.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"

#define NANOSECONDS_PER_SECOND 1000000000ULL

struct binary {
    Dwfl *session;
    Dwfl_Module *module;
};

/* The standard search asks a debuginfod only if DEBUGINFOD_URLS names one. */
static const Dwfl_Callbacks callbacks = {
    .find_elf = dwfl_build_id_find_elf,
    .find_debuginfo = dwfl_standard_find_debuginfo,
    .section_address = dwfl_offline_section_address,
};

static bool is_unchanged(Dwfl_Module *module, const struct stat *status,
                         const struct th_module *recorded) {
    if (recorded->build_id_size > 0) {
        const unsigned char *id = NULL;
        GElf_Addr address = 0;
        const int size = dwfl_module_build_id(module, &id, &address);
        const bool was_cut = recorded->build_id_size == sizeof recorded->build_id;
        return (was_cut ? size >= recorded->build_id_size : size == recorded->build_id_size) &&
               memcmp(id, recorded->build_id, recorded->build_id_size) == 0;
    }
    const uint64_t modified = (uint64_t)status->st_mtim.tv_sec * NANOSECONDS_PER_SECOND +
                              (uint64_t)status->st_mtim.tv_nsec;
    return recorded->file_size == 0 ||
           (recorded->file_size == (uint64_t)status->st_size && recorded->modified_ns == modified);
}

struct binary *binary_open(const struct module *module, struct error *error) {
    struct stat status;
    const int descriptor = open_regular_file(AT_FDCWD, module->path, &status);
    if (descriptor < 0) {
        fail(error, "%s cannot be read (%s), so its frames show only offsets", module->path,
             strerror(errno));
        return NULL;
    }
    struct binary *binary = must_allocate(1, sizeof *binary);
    binary->session = must_have(dwfl_begin(&callbacks));
    binary->module = dwfl_report_elf(binary->session, last_component(module->path), module->path,
                                     descriptor, 0, true);
    dwfl_report_end(binary->session, NULL, NULL);
    if (binary->module == NULL) {
        close(descriptor);
    } else if (is_unchanged(binary->module, &status, &module->file)) {
        return binary;
    }
    fail(error, "%s has changed since the recording, so its frames show only offsets",
         module->path);
    binary_close(binary);
    return NULL;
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
