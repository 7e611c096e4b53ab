/* The names of a recorded trace and of its files. */
#ifndef TRACEHOOK_INPUT_RECORDED_FILE_NAMES_H
#define TRACEHOOK_INPUT_RECORDED_FILE_NAMES_H

#include <stdbool.h>

#include "tracehook/format.h"

#define LOG_NAME_FORMAT TH_LOG_PREFIX "%u" TH_LOG_SUFFIX
#define SEGMENT_NAME_FORMAT TH_SEGMENT_PREFIX "%u" TH_LOG_SUFFIX
#define TAIL_NAME_FORMAT TH_TAIL_PREFIX "%u"

enum { FILE_NAME_CAPACITY = 32 };

bool is_trace_name(const char *name);
bool is_log_name(const char *name, uint32_t *thread);
bool is_tail_name(const char *name, uint32_t *number);
bool is_segment_name(const char *name, uint32_t *number);

#endif
