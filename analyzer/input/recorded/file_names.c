#include "input/recorded/file_names.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 9, DECIMAL = 10 };

static bool has_number(const char *name, const char *prefix, const char *suffix, uint32_t *number) {
    if (strncmp(name, prefix, strlen(prefix)) != 0) {
        return false;
    }
    const char *digits = name + strlen(prefix);
    const size_t count = strspn(digits, "0123456789");
    *number = (uint32_t)strtoul(digits, NULL, DECIMAL);
    return count > 0 && count <= MOST_DIGITS && (count == 1 || digits[0] != '0') &&
           strcmp(digits + count, suffix) == 0;
}

bool is_trace_name(const char *name) {
    return strncmp(name, TH_TRACE_PREFIX, strlen(TH_TRACE_PREFIX)) == 0;
}

bool is_log_name(const char *name, uint32_t *thread) {
    return has_number(name, TH_LOG_PREFIX, TH_LOG_SUFFIX, thread);
}

bool is_tail_name(const char *name, uint32_t *number) {
    return has_number(name, TH_TAIL_PREFIX, "", number);
}

bool is_segment_name(const char *name, uint32_t *number) {
    return has_number(name, TH_SEGMENT_PREFIX, TH_LOG_SUFFIX, number);
}
