/* The callbacks of an fopencookie() stream run under the stream's lock, which the C library takes
 * unseen. So each call comes after the one before it. */
#include "hooks/hook.h"
#include "kernel/descriptors.h"

#include <stdio.h>
#include <stdlib.h>

/* Stands in for the program's cookie until the stream is closed. */
struct jar {
    void *cookie;
    cookie_io_functions_t functions;
};

static void pass(enum th_kind kind, const struct jar *jar) {
    gate_event(kind, TH_CHANNEL, channel_named(CHANNEL_STREAM, (uint64_t)jar, 0), 0);
}

#define CALLBACK(type, name, parameters, ...)                                                      \
    static type name##_jar parameters {                                                            \
        const struct jar *jar = opaque;                                                            \
        pass(TH_ACQUIRE, jar);                                                                     \
        const type result = jar->functions.name(jar->cookie, __VA_ARGS__);                         \
        pass(TH_RELEASE, jar);                                                                     \
        return result;                                                                             \
    }

CALLBACK(ssize_t, read, (void *opaque, char *buffer, size_t size), buffer, size)
CALLBACK(ssize_t, write, (void *opaque, const char *buffer, size_t size), buffer, size)
CALLBACK(int, seek, (void *opaque, off64_t *position, int whence), position, whence)

static int close_jar(void *opaque) {
    const struct jar jar = *(const struct jar *)opaque;
    pass(TH_ACQUIRE, opaque);
    free(opaque);
    return jar.functions.close ? jar.functions.close(jar.cookie) : 0;
}

INTERPOSE(FILE *, fopencookie, (void *cookie, const char *mode, cookie_io_functions_t functions)) {
    struct jar *jar = malloc(sizeof *jar);
    if (!jar) {
        return NULL;
    }
    *jar = (struct jar){cookie, functions};
    FILE *stream =
        REAL(fopencookie)(jar, mode,
                          (cookie_io_functions_t){functions.read ? read_jar : NULL,
                                                  functions.write ? write_jar : NULL,
                                                  functions.seek ? seek_jar : NULL, close_jar});
    if (!stream) {
        free(jar);
    }
    return stream;
}
