#include "input/source.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "input/paths.h"
#include "input/recorded/merge.h"

struct source *source_open(const char *path, struct error *error) {
    struct stat status;
    if (strcmp(path, "-") != 0 && stat(path, &status) != 0) {
        fail(error, "%s: %s", path, strerror(errno));
        return NULL;
    }
    if (is_trace_folder(path)) {
        return recorded_open(path, error);
    }
    fail(error, "%s: not a trace", path);
    return NULL;
}

void source_close(struct source *source) { source->methods->close(source); }
