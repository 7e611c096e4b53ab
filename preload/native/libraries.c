#include "native/libraries.h"

#include "base/machine.h"
#include "base/sys.h"
#include "hooks/hook.h"
#include "hooks/symbols.h"
#include "native/lifetime.h"
#include "native/unwind.h"
#include "process/modules.h"

#include <dlfcn.h>

/* It takes no lock. dl_iterate_phdr() does, and a thread that holds that one may be waiting for a
 * lock of the program's that our caller holds. Before glibc 2.35 it is missing, and libraries that
 * are opened later stay nameless. */
static int (*find_object)(void *address, struct dl_find_object *result);

void libraries_start(void) {
    static const char name[] = "_dl_find_object";
    find_object = (__typeof__(find_object))as_pointer(
        symbol_in(symbol_owner(_r_debug.r_map, name), name, false));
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

static bool is_loaded(uint64_t start) {
    struct dl_find_object found;
    return !find_object || find_object(as_pointer(start), &found) == 0;
}

static void forget_closed_libraries(void *thread) {
    lock_take(&recorder_lock);
    modules_unload_missing(thread, is_loaded);
    unwind_forget();
    lock_drop(&recorder_lock);
}

INTERPOSE_NATIVELY(int, dlclose, (void *library)) {
    const int result = REAL(dlclose)(library);
    struct thread *thread = native_thread();
    if (thread) {
        native_run(thread, forget_closed_libraries, thread);
    }
    return result;
}
