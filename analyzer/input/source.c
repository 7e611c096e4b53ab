#include "input/source.h"

#include "input/paths.h"
#include "input/recorded/merge.h"
#include "input/sampled/sampled.h"
#include "input/text/text_source.h"

struct source *source_open(const char *path, struct error *error) {
    if (!is_trace_folder(path)) {
        return text_source_open(path, error);
    }
    return is_sampled_trace(path) ? sampled_open(path, error) : recorded_open(path, error);
}

void source_close(struct source *source) { source->methods->close(source); }
