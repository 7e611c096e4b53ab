/* What a trace's threads did, small enough to draw however long the trace was. Time is counted in
 * steps, from 1: one for each event that is drawn, and one for the accesses between two of them. */
#ifndef TRACEHOOK_REPORT_TIMELINE_H
#define TRACEHOOK_REPORT_TIMELINE_H

#include "report/report.h"

enum span_kind { SPAN_LOCK, SPAN_SECTION, SPAN_CLAIM, SPAN_KIND_COUNT };

struct timeline_span {
    uint64_t from;
    uint64_t to;
    /* Above 1, it stands for so many neighbours, and has the first one's name. */
    uint64_t count;
    const char *name;
    /* How many spans of its thread were open when it began. */
    uint32_t depth;
    enum span_kind kind;
};

#define NO_LANE UINT32_MAX

struct timeline_lane {
    const char *thread;
    uint64_t from;
    uint64_t to;
    /* The lanes that forked it at `forked` and joined it at `joined`, or NO_LANE. */
    uint32_t parent;
    uint32_t joiner;
    uint64_t forked;
    uint64_t joined;
    /* The section that it was forked in and outlived from `escaped` on, or NULL. */
    const char *escaped_from;
    uint64_t escaped;
    const struct timeline_span *spans;
    size_t span_count;
};

/* An access of a finding happened within these steps. */
struct timeline_mark {
    size_t finding;
    size_t event;
    uint32_t lane;
    uint64_t from;
    uint64_t to;
};

struct timeline {
    const char *trace;
    /* Its place among the report's timelines. */
    size_t number;
    uint64_t steps;
    const struct timeline_lane *lanes;
    size_t lane_count;
    size_t omitted_threads;
    /* In the order of their findings. */
    const struct timeline_mark *marks;
    size_t mark_count;
};

#endif
