/* How a hook is defined. A hook is three steps: tell the recorder what is about to happen, call
 * the real function, tell it what happened. It runs as the program's code, so it reaches the
 * recorder only through the gates, and leaves errno alone. */
#ifndef TRACEHOOK_HOOKS_HOOK_H
#define TRACEHOOK_HOOKS_HOOK_H

#include "hooks/gates.h"
#include "hooks/redirect.h"

#include <unwind.h>

enum hook_scope {
    /* Also exported, to work without the translator. The real one is the next definition. Only
     * the program's calls are hooked: the runtime's own locks order nothing. */
    HOOK_INTERPOSED,
    /* Exported only for code that runs natively. Translated code goes straight to the next
     * definition; for the second, not in a window of sample mode, which may end within the call. */
    HOOK_NATIVE,
    HOOK_UNLESS_FULL,
    /* Exported in place of an interposed hook, which translated code goes straight to. */
    HOOK_SHORTCUT,
    /* The C library's own definition, or its oldest version, when the program calls it. */
    HOOK_LIBC,
    HOOK_OLD_LIBC,
    /* The same, but only once the process has a second thread. */
    HOOK_ACCESS,
    /* The C library's own definition, when the runtime calls it, or when anyone does. */
    HOOK_IN_RUNTIME,
    HOOK_EVERYWHERE,
    /* The definition that comes with malloc, when the program calls it, or when anyone does. */
    HOOK_PROGRAM_ALLOCATOR,
    HOOK_RUNTIME_ALLOCATOR,
    HOOK_ALLOCATOR,
    /* The loader's empty function for debuggers. */
    HOOK_LOADER,
};

struct hook {
    const char *symbol;
    void (*replacement)(void);
    /* Where the real function's address goes. */
    void *real;
    uint64_t scope;
};

/* Starts the definition of hook_NAME. Its body calls the real function as REAL(NAME). */
#define HOOK_SYMBOL(scope, symbol, type, name, parameters)                                         \
    static type hook_##name parameters;                                                            \
    static __typeof__(hook_##name) *real_##name;                                                   \
    static const struct hook entry_##name __attribute__((used, section("hooks"), aligned(8))) = {  \
        symbol, (void (*)(void))hook_##name, &real_##name, scope};                                 \
    static type hook_##name parameters

#define HOOK(scope, type, name, parameters) HOOK_SYMBOL(scope, #name, type, name, parameters)

#define EXPORTED_HOOK(scope, type, name, parameters)                                               \
    type exported_##name parameters __asm__(#name)                                                 \
        __attribute__((alias("hook_" #name), visibility("default")));                              \
    HOOK(scope, type, name, parameters)

/* The export is weak, so that sample/shortcuts.c can stand in front, and go on to logging_NAME. */
#define INTERPOSE(type, name, parameters)                                                          \
    type logging_##name parameters __attribute__((alias("hook_" #name)));                          \
    __attribute__((weak)) EXPORTED_HOOK(HOOK_INTERPOSED, type, name, parameters)
#define INTERPOSE_NATIVELY(type, name, parameters)                                                 \
    EXPORTED_HOOK(HOOK_NATIVE, type, name, parameters)

#define INTERPOSE_UNLESS_FULL(type, name, parameters)                                              \
    EXPORTED_HOOK(HOOK_UNLESS_FULL, type, name, parameters)

/* An exported hook can be called before this library's constructor. */
#define REAL(name)                                                                                 \
    (__builtin_expect(!real_##name, 0) ? (redirect_start(), real_##name) : real_##name)

/* Makes the unwinder call `personality` when an exception or a cancellation passes through the
 * enclosing function, which must not be inlined. A cleanup attribute would need libgcc_s. */
#define ON_UNWIND(personality) __asm__ volatile(".cfi_personality 0x1b, " #personality)

/* Defines such a personality, which runs `action` and lets the unwinding go on. It is not static,
 * because the linker takes all static personalities of one file to be the same. */
#define UNWIND_ACTION(personality, action)                                                         \
    _Unwind_Reason_Code personality(int version, _Unwind_Action phase);                            \
    _Unwind_Reason_Code personality(int version, _Unwind_Action phase) {                           \
        (void)version;                                                                             \
        if (phase & _UA_CLEANUP_PHASE) {                                                           \
            action();                                                                              \
        }                                                                                          \
        return _URC_CONTINUE_UNWIND;                                                               \
    }                                                                                              \
    _Static_assert(1, "takes a semicolon")

#define HOOK_LOCAL __thread __attribute__((tls_model("initial-exec")))

static inline void note(enum th_kind kind, unsigned detail, const volatile void *object) {
    gate_event(kind, detail, (uint64_t)object, 0);
}

#endif
