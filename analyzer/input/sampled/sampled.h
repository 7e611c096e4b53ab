/* A sampled trace as one stream, so that what one window shows of atomics serves the others. Each
 * window begins with all memory fresh, and its threads after everything before it. */
#ifndef TRACEHOOK_INPUT_SAMPLED_SAMPLED_H
#define TRACEHOOK_INPUT_SAMPLED_SAMPLED_H

#include "input/source.h"

bool is_sampled_trace(const char *path);
struct source *sampled_open(const char *path, struct error *error);

#endif
