#include "cli/printing.h"

#include <errno.h>
#include <string.h>

#include "input/paths.h"

struct source *open_only_trace(const char *path, struct error *error) {
    struct path_list list = {0};
    struct source *source = NULL;
    if (find_traces(path, &list, error) &&
        (list.paths.count == 1 || fail(error, "%s holds %zu traces; name one, such as %s", path,
                                       list.paths.count, list.paths.items[0]))) {
        source = source_open(list.paths.items[0], error);
    }
    path_list_free(&list);
    return source;
}

int print_trace(const struct arguments *arguments, trace_printer *print, struct error *error) {
    struct source *source = open_only_trace(arguments->operands[0], error);
    if (source == NULL) {
        return STATUS_UNUSABLE;
    }
    const enum status status = print(source, stdout, error);
    source_close(source);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fail(error, "cannot write the trace: %s", strerror(errno));
        return STATUS_UNUSABLE;
    }
    return (int)status;
}
