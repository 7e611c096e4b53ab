/* Finds the traces that a path stands for. */
#ifndef TRACEHOOK_INPUT_PATHS_H
#define TRACEHOOK_INPUT_PATHS_H

#include "base/error.h"

struct path_list {
    ARRAY(char *) paths;
};

/* Whether the folder holds a log, a tail or a segment, or is named like a trace and holds no
 * folder. */
bool is_trace_folder(const char *path);
/* Appends `path`, or if it is a folder of traces, those at any depth in the order of their names.
 * Fails if it is missing or holds none. */
bool find_traces(const char *path, struct path_list *list, struct error *error);
void path_list_free(struct path_list *list);

#endif
