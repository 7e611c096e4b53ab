#include "creation.h"

#include "cells.h"
#include "futex.h"
#include "rebind.h"
#include "sections.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <threads.h>

typedef int posix_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
typedef int c11_create(thrd_t *, thrd_start_t, void *);

/* What a thread forked inside a section starts with. The new thread gives the cell back. */
struct birth {
    void *(*posix_start)(void *);
    thrd_start_t c11_start;
    void *argument;
    uint64_t reach;
};

_Static_assert(sizeof(struct birth) <= CELL_SIZE, "a birth fits a cell");

static struct futex_lock births_lock;
static struct cells births;

static _Atomic(posix_create *) next_pthread_create;
static _Atomic(c11_create *) next_thrd_create;
/* The C library comes first in the loader's search, as when only a plugin links to us. */
static atomic_bool shadowed;

static void find_next_definitions(void) {
    if (next_thrd_create) {
        return;
    }
    shadowed = rebind_is_needed();
    void *scope = shadowed ? RTLD_DEFAULT : RTLD_NEXT;
    next_pthread_create = (posix_create *)dlsym(scope, "pthread_create");
    next_thrd_create = (c11_create *)dlsym(scope, "thrd_create");
}

static struct birth *announce(struct birth birth) {
    futex_lock(&births_lock);
    struct birth *cell = cells_take(&births);
    futex_unlock(&births_lock);
    if (cell) {
        *cell = birth;
    }
    return cell;
}

static struct birth collect(struct birth *cell) {
    const struct birth birth = *cell;
    futex_lock(&births_lock);
    cells_give(&births, cell);
    futex_unlock(&births_lock);
    return birth;
}

static void *start_posix_thread(void *cell) {
    const struct birth birth = collect(cell);
    sections_inherit(birth.reach);
    return birth.posix_start(birth.argument);
}

static int start_c11_thread(void *cell) {
    const struct birth birth = collect(cell);
    sections_inherit(birth.reach);
    return birth.c11_start(birth.argument);
}

static int create_posix_thread(pthread_t *thread, const pthread_attr_t *attributes,
                               void *(*start)(void *), void *argument) {
    find_next_definitions();
    const uint64_t reach = sections_reach();
    if (reach == 0) {
        return next_pthread_create(thread, attributes, start, argument);
    }
    struct birth *cell =
        announce((struct birth){.posix_start = start, .argument = argument, .reach = reach});
    if (!cell) {
        return EAGAIN;
    }
    const int result = next_pthread_create(thread, attributes, start_posix_thread, cell);
    if (result != 0) {
        collect(cell);
    }
    return result;
}

static int create_c11_thread(thrd_t *thread, thrd_start_t start, void *argument) {
    find_next_definitions();
    const uint64_t reach = sections_reach();
    if (reach == 0) {
        return next_thrd_create(thread, start, argument);
    }
    struct birth *cell =
        announce((struct birth){.c11_start = start, .argument = argument, .reach = reach});
    if (!cell) {
        return thrd_nomem;
    }
    const int result = next_thrd_create(thread, start_c11_thread, cell);
    if (result != thrd_success) {
        collect(cell);
    }
    return result;
}

__attribute__((visibility("default"), alias("create_posix_thread"))) posix_create pthread_create;
__attribute__((visibility("default"), alias("create_c11_thread"))) c11_create thrd_create;

void creation_watch(void) {
    static const struct rebinding creators[] = {
        {"pthread_create", (void *)create_posix_thread},
        {"thrd_create", (void *)create_c11_thread},
        {NULL, NULL},
    };
    find_next_definitions();
    if (shadowed) {
        rebind_new_modules(creators);
    }
}

static void restart_in_child(void) {
    births_lock = (struct futex_lock){0};
    births = (struct cells){0};
}

__attribute__((constructor)) static void set_up(void) {
    creation_watch();
    pthread_atfork(NULL, NULL, restart_in_child);
}
