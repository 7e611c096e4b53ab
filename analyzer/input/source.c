#include "input/source.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

struct source *source_open(const char *path, struct error *error) {
    struct stat status;
    if (strcmp(path, "-") != 0 && stat(path, &status) != 0) {
        fail(error, "%s: %s", path, strerror(errno));
        return NULL;
    }
    fail(error, "%s: not a trace", path);
    return NULL;
}

void source_close(struct source *source) { source->methods->close(source); }
