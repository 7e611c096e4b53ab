/* Follows a trace's events for its timeline. Past a limit, neighbouring spans are folded into one,
 * so memory does not grow with the number of locks taken. */
#ifndef TRACEHOOK_TIMELINE_CHRONICLE_H
#define TRACEHOOK_TIMELINE_CHRONICLE_H

#include "model/run.h"
#include "report/timeline.h"

#define STILL_OPEN UINT64_MAX

struct noted_span {
    uint64_t from;
    uint64_t to;
    uint64_t count;
    /* A lock's address, or a section's name. */
    uint64_t object;
    uint32_t site;
    uint32_t depth;
    /* One more than its index in `nurseries`, once a thread was forked inside it. */
    uint32_t nursery;
    enum span_kind kind;
};

/* The first of a thread's accesses since its last drawn event or change of epoch. */
struct stretch {
    uint64_t step;
    uint64_t time;
    uint32_t locks;
};

/* A section in which a thread was forked. */
struct nursery {
    uint32_t name;
    uint64_t closed;
};

struct thread_story {
    /* Steps, or 0 for never. */
    uint64_t first;
    uint64_t last;
    uint64_t forked;
    uint64_t joined;
    uint32_t parent;
    uint32_t joiner;
    uint32_t nursery;
    ARRAY(struct noted_span) open;
    /* In the order of their ends. */
    ARRAY(struct noted_span) closed;
    ARRAY(struct stretch) stretches;
};

/* All zeros is the start. */
struct chronicle {
    uint64_t step;
    /* By thread. */
    ARRAY(struct thread_story) stories;
    ARRAY(struct nursery) nurseries;
    size_t notes_since_thinning;
    /* Of so many steps, only the first stretch is sure to be kept. 0 while all are. */
    uint64_t grain;
};

/* For every event, once the run has applied it. */
void chronicle_event(struct chronicle *chronicle, struct run *run, const struct event *event);
/* Ends the spans that are still open. */
void chronicle_finish(struct chronicle *chronicle);
void chronicle_free(struct chronicle *chronicle);

/* Says whether to keep the spans that end at this step as they are. */
typedef bool step_filter(const void *context, uint64_t step);
/* Folds like spans of a thread that end within the same `grain` steps. `is_kept` may be NULL. */
void story_fold_spans(struct thread_story *story, uint64_t grain, step_filter *is_kept,
                      const void *context);

#endif
