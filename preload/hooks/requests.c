/* Requests that the C library serves on threads of its own, behind its private locks: POSIX
 * asynchronous I/O and name look-ups. Whatever announces or finds one done comes after it. */
#include "hooks/hook.h"
#include "kernel/descriptors.h"

#include <errno.h>
#include <netdb.h>

static void pass(enum th_kind kind, enum channel_family family) {
    gate_event(kind, TH_CHANNEL, channel_named(family, 0, 0), 0);
}

#define PARAMETERS (uint64_t a, uint64_t b, uint64_t c, uint64_t d)

#define REQUEST_HOOK(name)                                                                         \
    HOOK_SYMBOL(HOOK_LIBC, #name, int, name, PARAMETERS) {                                         \
        pass(TH_RELEASE, CHANNEL_REQUESTS);                                                        \
        return real_##name(a, b, c, d);                                                            \
    }

#define COMPLETION_HOOK(name, unfinished)                                                          \
    HOOK_SYMBOL(HOOK_LIBC, #name, int, name, PARAMETERS) {                                         \
        const int result = real_##name(a, b, c, d);                                                \
        if (result != (unfinished)) {                                                              \
            pass(TH_ACQUIRE, CHANNEL_REQUESTS);                                                    \
        }                                                                                          \
        return result;                                                                             \
    }

REQUEST_HOOK(aio_read)
REQUEST_HOOK(aio_write)
REQUEST_HOOK(aio_fsync)
REQUEST_HOOK(lio_listio)
REQUEST_HOOK(getaddrinfo_a)
COMPLETION_HOOK(aio_error, EINPROGRESS)
COMPLETION_HOOK(aio_suspend, -1)
COMPLETION_HOOK(gai_error, EAI_INPROGRESS)

/* The library makes a thread for each SIGEV_THREAD notification. thrd_create() comes this way too,
 * but asks for no attributes of the ordinary kind. */
HOOK_SYMBOL(HOOK_IN_RUNTIME, "pthread_create", int, notifying_thread,
            (void *thread, const void *attributes, void *routine, void *argument)) {
    if ((intptr_t)attributes > 0) {
        pass(TH_ACQUIRE, CHANNEL_REQUESTS);
        pass(TH_ACQUIRE, CHANNEL_MESSAGES);
    }
    return real_notifying_thread(thread, attributes, routine, argument);
}
