#include "process/modules.h"

#include "base/memory.h"
#include "base/sys.h"
#include "base/text.h"
#include "log/context.h"
#include "log/event.h"
#include "native/unwind.h"
#include "process/settings.h"
#include "process/stop.h"
#include "sample/window.h"
#include "translate/regions.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>

enum { MAX_MODULES = 8192, DESCRIPTION_BYTES = sizeof(struct th_module) + PATH_MAX };

static struct module modules[MAX_MODULES];
static size_t module_count;
static uint64_t change_count;

struct span {
    _Atomic uint64_t start;
    _Atomic uint64_t end;
};

/* The shim and the library of atomic sections. */
static struct span own_spans[2];
static struct span allocator_span;

static void widen(uint64_t *start, uint64_t *end, uint64_t from, uint64_t to) {
    *start = *end == 0 || from < *start ? from : *start;
    *end = to > *end ? to : *end;
}

/* The table of lazily bound calls follows the part that becomes read-only. */
static void include_call_table(struct module *module, const Elf64_Dyn *entry, uint64_t bias) {
    enum { RESERVED_SLOTS = 3 };
    uint64_t start = 0;
    uint64_t slots = RESERVED_SLOTS;
    for (; entry && entry->d_tag != DT_NULL; entry++) {
        if (entry->d_tag == DT_PLTGOT) {
            start = entry->d_un.d_ptr + (entry->d_un.d_ptr < bias ? bias : 0);
        } else if (entry->d_tag == DT_PLTRELSZ) {
            slots += entry->d_un.d_val / sizeof(Elf64_Rela);
        }
    }
    if (module->relocated_end - start <= RESERVED_SLOTS * sizeof(uint64_t)) {
        module->relocated_end = start + slots * sizeof(uint64_t);
    }
}

static void measure(struct module *module, const struct dl_phdr_info *info) {
    uint64_t relro_start = 0;
    uint64_t relro_end = 0;
    const Elf64_Dyn *dynamic = NULL;
    for (const Elf64_Phdr *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++) {
        const uint64_t from = info->dlpi_addr + segment->p_vaddr;
        const uint64_t to = from + segment->p_memsz;
        if (segment->p_type == PT_GNU_EH_FRAME) {
            module->unwind_index = from;
        } else if (segment->p_type == PT_DYNAMIC) {
            dynamic = as_pointer(from);
        } else if (segment->p_type == PT_GNU_RELRO) {
            widen(&relro_start, &relro_end, from, to);
        } else if (segment->p_type == PT_LOAD) {
            widen(&module->start, &module->end, from & ~(PAGE_BYTES - 1), round_up(to, PAGE_BYTES));
            if (segment->p_flags & PF_X) {
                widen(&module->code_start, &module->code_end, from, to);
            }
            if (segment->p_flags & PF_W) {
                widen(&module->writable_start, &module->writable_end, from, to);
            }
        }
    }
    const bool relro_comes_first = relro_end && relro_start <= module->writable_start;
    module->relocated_end = relro_comes_first ? relro_end : module->writable_start;
    include_call_table(module, dynamic, info->dlpi_addr);
}

/* Between windows, the C library swaps its converters unseen for others of the same shape. As
 * writable code, they are checked each time that they run. */
static void announce_code(const struct dl_phdr_info *info) {
    const bool may_change = is_sampling() && text_contains(info->dlpi_name, "/gconv/");
    for (const Elf64_Phdr *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++) {
        const uint64_t from = info->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_X) {
            regions_set(from & ~(PAGE_BYTES - 1), round_up(from + segment->p_memsz, PAGE_BYTES),
                        PROT_EXEC | PROT_READ |
                            (segment->p_flags & PF_W || may_change ? PROT_WRITE : 0));
        }
    }
}

static void find_build_id(struct th_module *description, const struct dl_phdr_info *info) {
    for (const Elf64_Phdr *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++) {
        const uint64_t alignment = segment->p_align == 8 ? 8 : 4;
        uint64_t at = info->dlpi_addr + segment->p_vaddr;
        const uint64_t end = segment->p_type == PT_NOTE ? at + segment->p_memsz : at;
        while (at + sizeof(Elf64_Nhdr) <= end) {
            const Elf64_Nhdr *note = as_pointer(at);
            const uint64_t value = round_up(at + sizeof *note + note->n_namesz, alignment);
            at = round_up(value + note->n_descsz, alignment);
            if (note->n_type == NT_GNU_BUILD_ID && note->n_namesz == sizeof ELF_NOTE_GNU &&
                text_equals((const char *)(note + 1), ELF_NOTE_GNU) &&
                value + note->n_descsz <= end && note->n_descsz <= sizeof description->build_id) {
                description->build_id_size = (uint8_t)note->n_descsz;
                memcpy(description->build_id, as_pointer(value), note->n_descsz);
            }
        }
    }
}

static size_t write_path(char *buffer, const char *name) {
    /* Without an interpreter, the loader itself was the command, and /proc names that. */
    if (!*name && getauxval(AT_BASE)) {
        const long length = SYS(SYS_readlink, "/proc/self/exe", buffer, PATH_MAX - 1);
        if (length > 0) {
            return (size_t)length;
        }
    }
    name = *name ? name : as_pointer(getauxval(AT_EXECFN));
    struct text path = text_in(buffer, PATH_MAX);
    if (*name != '/' && !text_after(name, "linux-vdso") && SYS(SYS_getcwd, buffer, PATH_MAX) > 0) {
        path.length = text_length(buffer);
        text_add(&path, "/");
    }
    text_add(&path, text_after(name, "./") ? name + 2 : name);
    return path.length;
}

static void describe(struct module *module, const struct dl_phdr_info *info) {
    struct th_module *description = module->description;
    char *path = (char *)(description + 1);
    module->description_size = (uint16_t)(sizeof *description + write_path(path, info->dlpi_name));
    description->bias = info->dlpi_addr;
    find_build_id(description, info);
    struct stat status = {0};
    if (SYS(SYS_stat, path, &status) == 0) {
        description->file_size = (uint64_t)status.st_size;
        description->modified_ns =
            (uint64_t)status.st_mtim.tv_sec * 1000000000 + (uint64_t)status.st_mtim.tv_nsec;
    }
}

static bool contains(const struct module *module, uint64_t address) {
    return address >= module->start && address < module->end;
}

static bool is_allocator(const char *path) {
    const char *name = text_base_name(path);
    return text_after(name, "libjemalloc") || text_after(name, "libtcmalloc") ||
           text_after(name, "libmimalloc");
}

/* These run under the C library's private locks, so their accesses would all look like races. */
static bool is_part_of_runtime(const char *path) {
    static const char *const prefixes[] = {"libc.so",    "libc-2.",      "ld-linux", "ld-2.",
                                           "linux-vdso", "libpthread",   "libdl.so", "librt.so",
                                           "libanl.so",  "libresolv.so", "libnss_",  "libgcc_s.so"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        if (text_after(text_base_name(path), prefixes[i])) {
            return true;
        }
    }
    return is_allocator(path) || text_contains(path, "/gconv/");
}

static void classify(struct module *module, const char *path) {
    const bool is_shim = contains(module, (uint64_t)modules);
    if (is_shim || text_after(text_base_name(path), "libtracehook-sync.so")) {
        module->origin = ORIGIN_HOOK;
        own_spans[!is_shim].start = module->start;
        own_spans[!is_shim].end = module->end;
    } else {
        module->origin = is_part_of_runtime(path) ? ORIGIN_RUNTIME : ORIGIN_PROGRAM;
    }
    if (is_allocator(path) && !allocator_span.end) {
        allocator_span.start = module->start;
        allocator_span.end = module->end;
    }
}

static void log_load(struct stream *stream, const struct module *module) {
    static const uint8_t roles[ORIGIN_COUNT] = {[ORIGIN_PROGRAM] = TH_MODULE_PROGRAM,
                                                [ORIGIN_RUNTIME] = TH_MODULE_RUNTIME,
                                                [ORIGIN_HOOK] = TH_MODULE_OWN};
    const struct th_record record = {.kind = TH_MODULE_LOAD,
                                     .detail = roles[module->origin],
                                     .size = module->description_size,
                                     .address = module->start,
                                     .value = module->end - module->start};
    stream_put_with_payload(stream, record, module->description);
}

void modules_notice(struct thread *thread, const struct dl_phdr_info *info) {
    struct module module = {0};
    measure(&module, info);
    if (module.start >= module.end || modules_find(module.start)) {
        return;
    }
    module.description = module_count < MAX_MODULES ? pages_take(DESCRIPTION_BYTES) : NULL;
    if (!module.description) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot keep track of another library", ENOMEM);
        return;
    }
    describe(&module, info);
    classify(&module, info->dlpi_name);
    modules[module_count++] = module;
    announce_code(info);
    change_count++;
    if (thread) {
        thread->loaded_module = true;
    }
    if (thread && !is_sampling()) {
        log_load(&thread->stream, &module);
    }
}

void modules_unload(struct thread *thread, uint64_t start, uint64_t end) {
    for (size_t i = module_count; i-- > 0;) {
        struct module *module = &modules[i];
        if (module->start < start || module->start >= end) {
            continue;
        }
        change_count++;
        if (is_sampling()) {
            /* A window has one list of modules. */
            window_spoil();
            regions_set(module->start, module->end, PROT_NONE);
            unwind_forget();
        } else {
            event_log_record(thread, (struct th_record){.kind = TH_MODULE_UNLOAD,
                                                        .address = module->start,
                                                        .value = module->end - module->start});
        }
        if (own_spans[1].start == module->start) {
            own_spans[1].end = 0;
        }
        pages_release(module->description, DESCRIPTION_BYTES);
        *module = modules[--module_count];
        /* The same return addresses may soon mean other code. */
        for (struct thread *other = thread_first(); other; other = other->next) {
            __atomic_fetch_add(&other->contexts.generation, 1, __ATOMIC_RELAXED);
        }
    }
}

void modules_unload_missing(struct thread *thread, bool (*is_loaded)(const struct module *module)) {
    for (size_t i = module_count; i-- > 0;) {
        if (!is_loaded(&modules[i])) {
            modules_unload(thread, modules[i].start, modules[i].end);
        }
    }
}

void modules_log_all(struct stream *stream) {
    for (size_t i = 0; i < module_count; i++) {
        log_load(stream, &modules[i]);
    }
}

uint64_t modules_change_count(void) { return change_count; }

const struct module *modules_find(uint64_t address) {
    static size_t latest;
    if (latest < module_count && contains(&modules[latest], address)) {
        return &modules[latest];
    }
    for (size_t i = 0; i < module_count; i++) {
        if (contains(&modules[i], address)) {
            latest = i;
            return &modules[i];
        }
    }
    return NULL;
}

bool modules_overlap(uint64_t start, uint64_t end) {
    for (size_t i = 0; i < module_count; i++) {
        if (modules[i].start < end && modules[i].end > start) {
            return true;
        }
    }
    return false;
}

bool modules_is_allocator(uint64_t address) {
    return address < allocator_span.end && address >= allocator_span.start;
}

bool modules_is_own(uint64_t address) {
    return (address >= own_spans[0].start && address < own_spans[0].end) ||
           (address >= own_spans[1].start && address < own_spans[1].end);
}
