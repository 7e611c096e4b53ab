/* Start-up, the loader, and the few places where the runtime's private locks order the program's
 * own code: constructors, exit handlers and dl_iterate_phdr's callbacks. */
#include "hooks/hook.h"
#include "kernel/descriptors.h"
#include "process/settings.h"

#include <pthread.h>

/* The C library sets `environ` after our constructor has run, so this is the first chance. */
INTERPOSE(int, __libc_start_main,
          (void *main, int argc, char **argv, void *init, void *fini, void *loader_fini,
           void *stack_end)) {
    settings_export();
    return REAL(__libc_start_main)(main, argc, argv, init, fini, loader_fini, stack_end);
}

typedef int module_visitor(struct dl_phdr_info *info, size_t size, void *data);

struct visit {
    module_visitor *visitor;
    void *data;
};

static int visit_under_lock(struct dl_phdr_info *info, size_t size, void *data) {
    const struct visit *visit = data;
    const uint64_t channel = channel_named(CHANNEL_LOADER, 1, 0);
    gate_event(TH_ACQUIRE, TH_CHANNEL, channel, 0);
    const int result = visit->visitor(info, size, visit->data);
    gate_event(TH_RELEASE, TH_CHANNEL, channel, 0);
    return result;
}

HOOK(HOOK_LIBC, int, dl_iterate_phdr, (module_visitor * visitor, void *data)) {
    return real_dl_iterate_phdr(visit_under_lock, &(struct visit){visitor, data});
}

static int notice_module(struct dl_phdr_info *info, size_t size, void *data) {
    (void)size;
    (void)data;
    gate_module(info);
    return 0;
}

HOOK(HOOK_LOADER, void, loader_changed, (void)) {
    /* The version rises when a second namespace, with its own C library, comes into being. */
    if (_r_debug.r_version > 1) {
        gate_give_up("cannot follow the libraries of a second namespace (dlmopen)");
    } else if (_r_debug.r_state == RT_CONSISTENT) {
        real_dl_iterate_phdr(notice_module, NULL);
    }
}

/* The loader keeps its locks beside this structure, in its few pages of data. */
static bool is_loader_lock(const pthread_mutex_t *mutex) {
    enum { REACH = 16 << 10 };
    return (uint64_t)mutex - ((uint64_t)&_r_debug - REACH) < 2 * (uint64_t)REACH;
}

HOOK_SYMBOL(HOOK_IN_RUNTIME, "pthread_mutex_lock", int, loader_lock, (pthread_mutex_t * mutex)) {
    if (!is_loader_lock(mutex)) {
        return real_loader_lock(mutex);
    }
    const int error = real_loader_lock(mutex);
    gate_loader_lock(true);
    return error;
}

HOOK_SYMBOL(HOOK_IN_RUNTIME, "pthread_mutex_unlock", int, loader_unlock,
            (pthread_mutex_t * mutex)) {
    if (is_loader_lock(mutex)) {
        gate_loader_lock(false);
    }
    return real_loader_unlock(mutex);
}

/* The last thread to close a library runs its destructors, after every other user is done. */
HOOK(HOOK_LIBC, int, dlclose, (void *library)) {
    gate_event(TH_RELEASE, TH_CHANNEL, channel_named(CHANNEL_LOADER, 0, 0), 0);
    return real_dlclose(library);
}

static void pass_exit_handlers(enum th_kind kind) {
    gate_event(kind, TH_CHANNEL, channel_named(CHANNEL_EXIT_HANDLERS, 0, 0), 0);
}

#define EXIT_HOOK(name, kind)                                                                      \
    HOOK(HOOK_EVERYWHERE, int, name, (uint64_t a, uint64_t b, uint64_t c)) {                       \
        pass_exit_handlers(kind);                                                                  \
        return real_##name(a, b, c);                                                               \
    }

EXIT_HOOK(__cxa_atexit, TH_RELEASE)
EXIT_HOOK(__cxa_at_quick_exit, TH_RELEASE)
EXIT_HOOK(on_exit, TH_RELEASE)
EXIT_HOOK(exit, TH_ACQUIRE)
EXIT_HOOK(quick_exit, TH_ACQUIRE)
EXIT_HOOK(__cxa_finalize, TH_ACQUIRE)
