#include "input/source.h"

#include "input/paths.h"
#include "input/recorded/merge.h"
#include "input/text/text_source.h"

struct source *source_open(const char *path, struct error *error) {
    return is_trace_folder(path) ? recorded_open(path, error) : text_source_open(path, error);
}

void source_close(struct source *source) { source->methods->close(source); }
