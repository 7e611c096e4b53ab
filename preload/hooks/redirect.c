#include "hooks/redirect.h"

#include "base/memory.h"
#include "base/sys.h"
#include "base/text.h"
#include "hooks/allocator.h"
#include "hooks/hook.h"
#include "hooks/symbols.h"
#include "kernel/futexes.h"
#include "translate/block.h"

#include <string.h>

enum { TABLE_BITS = 11 };

/* The linker gathers the entries of all HOOK()s between these. */
extern const struct hook first_hook[] __asm__("__start_hooks")
    __attribute__((visibility("hidden")));
extern const struct hook past_hooks[] __asm__("__stop_hooks") __attribute__((visibility("hidden")));

static struct redirection {
    uint64_t from;
    uint64_t to[ORIGIN_HOOK];
    bool needs_company;
    bool is_bypass;
} table[1U << TABLE_BITS];

static struct redirection *slot_for(uint64_t pc) {
    for (uint64_t index = hash_word(pc) >> (64 - TABLE_BITS);; index++) {
        struct redirection *slot = &table[index % COUNT_OF(table)];
        if (slot->from == pc || !slot->from) {
            return slot;
        }
    }
}

/* Where two names share one function, the first hook serves both. */
static void add(uint64_t from, uint64_t to, enum origin origin, bool needs_company) {
    struct redirection *slot = slot_for(from);
    if (!slot->to[origin]) {
        slot->from = from;
        slot->to[origin] = to;
        slot->needs_company = needs_company;
    }
}

struct owners {
    const struct link_map *after_us;
    const struct link_map *libc;
    const struct link_map *allocator;
};

static uint64_t find_real(const struct hook *hook, const struct owners *owners) {
    switch ((enum hook_scope)hook->scope) {
    case HOOK_INTERPOSED:
    case HOOK_NATIVE:
    case HOOK_UNLESS_FULL:
    case HOOK_SHORTCUT:
        return symbol_in(symbol_owner(owners->after_us, hook->symbol), hook->symbol, false);
    case HOOK_PROGRAM_ALLOCATOR:
    case HOOK_RUNTIME_ALLOCATOR:
    case HOOK_ALLOCATOR:
        return symbol_in(owners->allocator, hook->symbol, false);
    case HOOK_LOADER:
        return _r_debug.r_brk;
    default:
        return symbol_in(owners->libc, hook->symbol, hook->scope == HOOK_OLD_LIBC);
    }
}

static void install(const struct hook *hook, uint64_t real) {
    const enum hook_scope scope = (enum hook_scope)hook->scope;
    const uint64_t replacement = (uint64_t)hook->replacement;
    const bool runtime_only =
        scope == HOOK_IN_RUNTIME || scope == HOOK_RUNTIME_ALLOCATOR || scope == HOOK_LOADER;
    if (!runtime_only) {
        add(real, replacement, ORIGIN_PROGRAM, scope == HOOK_ACCESS);
    }
    if (runtime_only || scope == HOOK_EVERYWHERE || scope == HOOK_ALLOCATOR) {
        add(real, replacement, ORIGIN_RUNTIME, false);
    }
    if (scope == HOOK_INTERPOSED) {
        add(replacement, real, ORIGIN_RUNTIME, false);
    }
}

/* The hook that a shortcut stands in front of, or 0. */
static uint64_t hook_behind(const struct hook *shortcut) {
    for (const struct hook *hook = first_hook; hook < past_hooks; hook++) {
        if (hook->scope == HOOK_INTERPOSED && text_equals(hook->symbol, shortcut->symbol)) {
            return (uint64_t)hook->replacement;
        }
    }
    return 0;
}

/* Sends calls where they would go if the hook were not exported, which may be to another hook. */
static void bypass(const struct hook *hook) {
    const uint64_t real = *(const uint64_t *)hook->real;
    const uint64_t next = hook->scope == HOOK_SHORTCUT ? hook_behind(hook) : real;
    for (enum origin origin = 0; origin < ORIGIN_HOOK && real; origin++) {
        add((uint64_t)hook->replacement, next, origin, false);
    }
    slot_for((uint64_t)hook->replacement)->is_bypass = real != 0;
}

static bool is_bypassed(const struct hook *hook) {
    return hook->scope == HOOK_NATIVE || hook->scope == HOOK_UNLESS_FULL ||
           hook->scope == HOOK_SHORTCUT;
}

void redirect_keep_for_sampling(void) {
    for (const struct hook *hook = first_hook; hook < past_hooks; hook++) {
        if (hook->scope == HOOK_UNLESS_FULL) {
            struct redirection *slot = slot_for((uint64_t)hook->replacement);
            *slot = (struct redirection){.from = slot->from};
        }
    }
}

void redirect_start(void) {
    static bool started;
    if (started) {
        return;
    }
    started = true;
    const struct link_map *first = _r_debug.r_map;
    const struct link_map *self = first;
    while (self->l_next && self->l_ld != _DYNAMIC) {
        self = self->l_next;
    }
    const struct owners owners = {.after_us = self->l_next,
                                  .libc = symbol_owner(first, "gnu_get_libc_version"),
                                  .allocator = symbol_owner(first, "malloc")};
    for (const struct hook *hook = first_hook; hook < past_hooks; hook++) {
        uint64_t real = find_real(hook, &owners);
        if (!real && (hook->scope == HOOK_INTERPOSED || is_bypassed(hook))) {
            /* The C library was loaded before us. */
            real = symbol_in(owners.libc, hook->symbol, false);
        }
        memcpy(hook->real, &real, sizeof real);
        if (real && !is_bypassed(hook)) {
            install(hook, real);
        }
    }
    for (const struct hook *hook = first_hook; hook < past_hooks; hook++) {
        if (is_bypassed(hook)) {
            bypass(hook);
        }
    }
    futexes_start(symbol_in(owners.libc, "syscall", false));
    allocator_start(owners.allocator == owners.libc,
                    symbol_in(owners.allocator, "malloc_usable_size", false));
}

uint64_t redirect_target(uint64_t pc, enum origin origin) {
    const struct redirection *slot = slot_for(pc);
    if (origin == ORIGIN_HOOK || !slot->to[origin] ||
        (slot->needs_company && !block_is_logging())) {
        return pc;
    }
    return slot->is_bypass ? redirect_target(slot->to[origin], origin) : slot->to[origin];
}
