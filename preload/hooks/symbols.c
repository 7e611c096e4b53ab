#include "hooks/symbols.h"

#include "base/sys.h"
#include "base/text.h"

enum { VERSION_HIDDEN = 0x8000 };

struct symbol_tables {
    const Elf64_Sym *symbols;
    const char *strings;
    const uint16_t *versions;
    const uint32_t *gnu_hash;
    const uint32_t *classic_hash;
};

static struct symbol_tables tables_of(const struct link_map *module) {
    struct symbol_tables tables = {0};
    for (const Elf64_Dyn *entry = module->l_ld; entry && entry->d_tag != DT_NULL; entry++) {
        /* The loader relocates these in place, except where the section is read-only. */
        const uint64_t value = entry->d_un.d_ptr;
        const void *address = as_pointer(value < module->l_addr ? value + module->l_addr : value);
        if (entry->d_tag == DT_SYMTAB) {
            tables.symbols = address;
        } else if (entry->d_tag == DT_STRTAB) {
            tables.strings = address;
        } else if (entry->d_tag == DT_VERSYM) {
            tables.versions = address;
        } else if (entry->d_tag == DT_GNU_HASH) {
            tables.gnu_hash = address;
        } else if (entry->d_tag == DT_HASH) {
            tables.classic_hash = address;
        }
    }
    return tables;
}

static bool matches(const struct symbol_tables *tables, uint32_t index, const char *name,
                    bool old) {
    const Elf64_Sym *symbol = &tables->symbols[index];
    const unsigned type = ELF64_ST_TYPE(symbol->st_info);
    const bool is_old = tables->versions && tables->versions[index] & VERSION_HIDDEN;
    return symbol->st_shndx != SHN_UNDEF && (type == STT_FUNC || type == STT_GNU_IFUNC) &&
           is_old == old && text_equals(tables->strings + symbol->st_name, name);
}

static uint32_t find_index(const struct symbol_tables *tables, const char *name, bool old) {
    if (!tables->gnu_hash) {
        const uint32_t count = tables->classic_hash ? tables->classic_hash[1] : 0;
        for (uint32_t index = 1; index < count; index++) {
            if (matches(tables, index, name, old)) {
                return index;
            }
        }
        return 0;
    }
    uint32_t hash = 5381;
    for (const char *letter = name; *letter; letter++) {
        hash = hash * 33 + (uint8_t)*letter;
    }
    const uint32_t bucket_count = tables->gnu_hash[0];
    const uint32_t first_hashed = tables->gnu_hash[1];
    const uint32_t *buckets = tables->gnu_hash + 4 + 2 * (size_t)tables->gnu_hash[2];
    const uint32_t *chains = buckets + bucket_count;
    for (uint32_t index = bucket_count ? buckets[hash % bucket_count] : 0; index; index++) {
        if (matches(tables, index, name, old)) {
            return index;
        }
        if (chains[index - first_hashed] & 1) {
            break;
        }
    }
    return 0;
}

uint64_t symbol_in(const struct link_map *module, const char *name, bool old) {
    const struct symbol_tables tables = module ? tables_of(module) : (struct symbol_tables){0};
    const uint32_t index = tables.symbols && tables.strings ? find_index(&tables, name, old) : 0;
    if (!index) {
        return 0;
    }
    const uint64_t address = module->l_addr + tables.symbols[index].st_value;
    const bool is_resolver = ELF64_ST_TYPE(tables.symbols[index].st_info) == STT_GNU_IFUNC;
    return is_resolver ? ((uint64_t(*)(void))as_pointer(address))() : address;
}

const struct link_map *symbol_owner(const struct link_map *module, const char *name) {
    while (module && !symbol_in(module, name, false)) {
        module = module->l_next;
    }
    return module;
}
