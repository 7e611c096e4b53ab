#include "native/libraries.h"

#include "base/machine.h"
#include "base/sys.h"
#include "hooks/hook.h"
#include "hooks/symbols.h"
#include "native/lifetime.h"
#include "native/unwind.h"
#include "process/modules.h"
#include "process/settings.h"
#include "sample/lifetime.h"

#include <dlfcn.h>

/* It takes no lock. dl_iterate_phdr() does, and a thread that holds that one may be waiting for a
 * lock of the program's that our caller holds. Before glibc 2.35 it is missing, and libraries that
 * are opened later stay nameless. */
static int (*find_object)(void *address, struct dl_find_object *result);

bool libraries_start(void) {
    static const char name[] = "_dl_find_object";
    find_object = (__typeof__(find_object))as_pointer(
        symbol_in(symbol_owner(_r_debug.r_map, name), name, false));
    return find_object;
}

bool libraries_contain(uint64_t address) {
    struct dl_find_object found;
    return find_object && find_object(as_pointer(address), &found) == 0;
}

static bool find_module(uint64_t address, struct dl_phdr_info *info) {
    struct dl_find_object found;
    if (!find_object || find_object(as_pointer(address), &found) != 0) {
        return false;
    }
    const Elf64_Ehdr *header = found.dlfo_map_start;
    if (!sys_is_readable((uint64_t)header, sizeof *header) || header->e_ident[EI_MAG0] != ELFMAG0 ||
        header->e_phoff + header->e_phnum * sizeof(Elf64_Phdr) > PAGE_BYTES) {
        return false;
    }
    *info = (struct dl_phdr_info){.dlpi_addr = found.dlfo_link_map->l_addr,
                                  .dlpi_name = found.dlfo_link_map->l_name,
                                  .dlpi_phdr = as_pointer((uint64_t)header + header->e_phoff),
                                  .dlpi_phnum = header->e_phnum};
    return true;
}

void libraries_notice(struct thread *thread, uint64_t address) {
    struct dl_phdr_info info;
    lock_take(&recorder_lock);
    if (!modules_find(address) && find_module(address, &info)) {
        modules_notice(thread, &info);
    }
    lock_drop(&recorder_lock);
}

static bool is_loaded(const struct module *module) {
    struct dl_find_object found;
    return !find_object || (find_object(as_pointer(module->start), &found) == 0 &&
                            (uint64_t)found.dlfo_eh_frame == module->unwind_index);
}

void libraries_forget_closed(void) { modules_unload_missing(NULL, is_loaded); }

static void forget_closed_libraries(void *thread) {
    lock_take(&recorder_lock);
    modules_unload_missing(thread, is_loaded);
    unwind_forget();
    lock_drop(&recorder_lock);
}

INTERPOSE_UNLESS_FULL(int, dlclose, (void *library)) {
    const bool is_held = sample_hold();
    const int result = REAL(dlclose)(library);
    if (is_sampling()) {
        sample_follow_dlclose(is_held);
    }
    struct thread *thread = native_thread();
    if (thread) {
        native_run(thread, forget_closed_libraries, thread);
    }
    return result;
}
