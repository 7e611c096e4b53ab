#include "rebind.h"

#include <dlfcn.h>
#include <errno.h>
#include <gnu/libc-version.h>
#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#define PAGE_BYTES ((uintptr_t)4096)

/* The loader's count of loads when we last looked. Its lock, held by dl_iterate_phdr, guards it. */
static unsigned long long loads_seen;

struct visit {
    const struct rebinding *rebindings;
    bool started;
};

static const Elf64_Phdr *segment_at(const struct dl_phdr_info *module, uint32_t type,
                                    uintptr_t address) {
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        const Elf64_Phdr *segment = &module->dlpi_phdr[i];
        if (segment->p_type == type &&
            address - (module->dlpi_addr + segment->p_vaddr) < segment->p_memsz) {
            return segment;
        }
    }
    return NULL;
}

enum first_loaded { NEITHER, THIS_LIBRARY, C_LIBRARY };

static int identify(struct dl_phdr_info *module, size_t size, void *unused) {
    (void)size, (void)unused;
    if (segment_at(module, PT_LOAD, (uintptr_t)&loads_seen)) {
        return THIS_LIBRARY;
    }
    return segment_at(module, PT_LOAD, (uintptr_t)gnu_get_libc_version()) ? C_LIBRARY : NEITHER;
}

bool rebind_is_needed(void) { return dl_iterate_phdr(identify, NULL) == C_LIBRARY; }

static uintptr_t dynamic_value(const struct dl_phdr_info *module, Elf64_Sxword tag) {
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        if (module->dlpi_phdr[i].p_type != PT_DYNAMIC) {
            continue;
        }
        const Elf64_Dyn *entry =
            (const Elf64_Dyn *)(module->dlpi_addr + module->dlpi_phdr[i].p_vaddr);
        for (; entry->d_tag != DT_NULL; entry++) {
            if (entry->d_tag == tag) {
                return entry->d_un.d_val;
            }
        }
    }
    return 0;
}

/* The loader relocates the addresses in a dynamic section only where that is writable. */
static const void *dynamic_table(const struct dl_phdr_info *module, Elf64_Sxword tag) {
    const uintptr_t address = dynamic_value(module, tag);
    return (const void *)(address < module->dlpi_addr ? module->dlpi_addr + address : address);
}

static void overwrite(const struct dl_phdr_info *module, uintptr_t slot, void *value) {
    const uintptr_t page = slot & ~(PAGE_BYTES - 1);
    /* The loader protects a page if the read-only part reaches its end. */
    const bool read_only = segment_at(module, PT_GNU_RELRO, page + PAGE_BYTES - 1) != NULL;
    if (*(void **)slot == value ||
        (read_only && mprotect((void *)page, PAGE_BYTES, PROT_READ | PROT_WRITE) != 0)) {
        return;
    }
    __atomic_store_n((void **)slot, value, __ATOMIC_RELEASE);
    if (read_only) {
        mprotect((void *)page, PAGE_BYTES, PROT_READ);
    }
}

static void rebind_table(const struct dl_phdr_info *module, Elf64_Sxword table_tag,
                         Elf64_Sxword size_tag, const struct rebinding *rebindings) {
    const Elf64_Rela *relocations = dynamic_table(module, table_tag);
    const size_t count = dynamic_value(module, size_tag) / sizeof *relocations;
    const Elf64_Sym *symbols = dynamic_table(module, DT_SYMTAB);
    const char *names = dynamic_table(module, DT_STRTAB);
    for (size_t i = 0; i < count; i++) {
        const uint64_t type = ELF64_R_TYPE(relocations[i].r_info);
        const Elf64_Sym *symbol = &symbols[ELF64_R_SYM(relocations[i].r_info)];
        /* A stub that serves as the function's address may be what we forward to. */
        const bool canonical_stub = symbol->st_shndx == SHN_UNDEF && symbol->st_value != 0;
        if ((type != R_X86_64_JUMP_SLOT && type != R_X86_64_GLOB_DAT) || canonical_stub) {
            continue;
        }
        const char *name = names + symbol->st_name;
        for (const struct rebinding *wanted = rebindings; wanted->symbol; wanted++) {
            if (strcmp(name, wanted->symbol) == 0) {
                overwrite(module, module->dlpi_addr + relocations[i].r_offset, wanted->replacement);
            }
        }
    }
}

static int rebind_module(struct dl_phdr_info *module, size_t size, void *argument) {
    (void)size;
    struct visit *visit = argument;
    if (!visit->started) {
        if (module->dlpi_adds == loads_seen) {
            return 1;
        }
        loads_seen = module->dlpi_adds;
        visit->started = true;
    }
    /* A module that another thread's dlopen is still relocating is left for the next call. */
    struct dl_find_object found;
    if (_dl_find_object((void *)module->dlpi_phdr, &found) != 0) {
        loads_seen = 0;
        return 0;
    }
    rebind_table(module, DT_JMPREL, DT_PLTRELSZ, visit->rebindings);
    rebind_table(module, DT_RELA, DT_RELASZ, visit->rebindings);
    return 0;
}

void rebind_new_modules(const struct rebinding *rebindings) {
    const int saved_errno = errno;
    struct visit visit = {.rebindings = rebindings};
    dl_iterate_phdr(rebind_module, &visit);
    errno = saved_errno;
}
