#include "timeline/chronicle.h"

enum { NOTES_BETWEEN_THINNINGS = 1 << 20, GRAINS_KEPT = 1 << 16, DEEPEST_SPAN = 7 };

static struct thread_story *story_of(struct chronicle *chronicle, uint32_t thread) {
    ARRAY_REACH(chronicle->stories, thread);
    return &chronicle->stories.items[thread];
}

static uint64_t take_step(struct chronicle *chronicle, struct thread_story *story) {
    story->last = ++chronicle->step;
    story->first = story->first != 0 ? story->first : story->last;
    return story->last;
}

void story_fold_spans(struct thread_story *story, uint64_t grain, step_filter *is_kept,
                      const void *context) {
    /* One more than the index of the latest span of each row that may take in others. */
    size_t latest[SPAN_KIND_COUNT][DEEPEST_SPAN + 1] = {{0}};
    size_t count = 0;
    for (size_t i = 0; i < story->closed.count; i++) {
        const struct noted_span span = story->closed.items[i];
        size_t *place = &latest[span.kind][span.depth];
        struct noted_span *before = *place > 0 ? &story->closed.items[*place - 1] : NULL;
        const bool may_fold = is_kept == NULL || !is_kept(context, span.to);
        if (may_fold && before != NULL && before->from / grain == span.to / grain) {
            before->to = span.to;
            before->count += span.count;
        } else {
            story->closed.items[count++] = span;
            *place = may_fold ? count : 0;
        }
    }
    story->closed.count = count;
}

static void thin_stretches(struct thread_story *story, uint64_t grain) {
    struct stretch *stretches = story->stretches.items;
    size_t count = 0;
    for (size_t i = 0; i < story->stretches.count; i++) {
        if (count == 0 || stretches[count - 1].step / grain != stretches[i].step / grain) {
            stretches[count++] = stretches[i];
        }
    }
    story->stretches.count = count;
}

static void count_note(struct chronicle *chronicle) {
    if (++chronicle->notes_since_thinning < NOTES_BETWEEN_THINNINGS) {
        return;
    }
    chronicle->notes_since_thinning = 0;
    chronicle->grain = chronicle->step / GRAINS_KEPT + 1;
    for (size_t i = 0; i < chronicle->stories.count; i++) {
        story_fold_spans(&chronicle->stories.items[i], chronicle->grain, NULL, NULL);
        thin_stretches(&chronicle->stories.items[i], chronicle->grain);
    }
}

static void note_access(struct chronicle *chronicle, struct run *run, uint32_t thread) {
    struct thread_story *story = story_of(chronicle, thread);
    const uint64_t time = epoch_time(order_now(run->order, thread));
    const size_t count = story->stretches.count;
    if (count == 0 || story->stretches.items[count - 1].step != story->last ||
        story->stretches.items[count - 1].time != time) {
        const struct stretch stretch = {take_step(chronicle, story), time,
                                        held_set(&run->held, thread)};
        ARRAY_PUSH(story->stretches, stretch);
        count_note(chronicle);
    }
}

static uint64_t object_of(const struct event *event, enum span_kind kind) {
    return kind == SPAN_LOCK ? event->address : event->name;
}

static void open_span(struct chronicle *chronicle, const struct event *event, enum span_kind kind) {
    struct thread_story *story = story_of(chronicle, event->thread);
    const struct noted_span span = {
        .from = take_step(chronicle, story),
        .count = 1,
        .object = object_of(event, kind),
        .site = event->site,
        .depth = story->open.count < DEEPEST_SPAN ? (uint32_t)story->open.count : DEEPEST_SPAN,
        .kind = kind,
    };
    ARRAY_PUSH(story->open, span);
}

static void end_span(struct thread_story *story, size_t index, uint64_t step) {
    struct noted_span span = story->open.items[index];
    for (story->open.count--; index < story->open.count; index++) {
        story->open.items[index] = story->open.items[index + 1];
    }
    span.to = step;
    ARRAY_PUSH(story->closed, span);
}

static void close_span(struct chronicle *chronicle, const struct event *event,
                       enum span_kind kind) {
    struct thread_story *story = story_of(chronicle, event->thread);
    const bool is_any = kind != SPAN_LOCK && event->name == NO_NAME;
    for (size_t i = story->open.count; i-- > 0;) {
        const struct noted_span *span = &story->open.items[i];
        if (span->kind == kind && (is_any || span->object == object_of(event, kind))) {
            const uint64_t step = take_step(chronicle, story);
            if (span->nursery != 0) {
                chronicle->nurseries.items[span->nursery - 1].closed = step;
            }
            end_span(story, i, step);
            count_note(chronicle);
            return;
        }
    }
}

/* The innermost section of the thread's own, or else the one that it was forked in. */
static uint32_t nursery_of(struct chronicle *chronicle, struct thread_story *story) {
    for (size_t i = story->open.count; i-- > 0;) {
        struct noted_span *span = &story->open.items[i];
        if (span->kind != SPAN_SECTION) {
            continue;
        }
        if (span->nursery == 0) {
            ARRAY_PUSH(chronicle->nurseries, (struct nursery){(uint32_t)span->object, STILL_OPEN});
            span->nursery = (uint32_t)chronicle->nurseries.count;
        }
        return span->nursery;
    }
    return story->nursery;
}

static void relate(struct chronicle *chronicle, const struct event *event) {
    const uint64_t step = take_step(chronicle, story_of(chronicle, event->thread));
    const uint32_t nursery = nursery_of(chronicle, story_of(chronicle, event->thread));
    struct thread_story *other = story_of(chronicle, (uint32_t)event->value);
    if (event->kind == EVENT_FORK && other->forked == 0) {
        other->forked = step;
        other->parent = event->thread;
        other->nursery = nursery;
    } else if (event->kind == EVENT_JOIN && other->joined == 0) {
        other->joined = step;
        other->joiner = event->thread;
    }
}

void chronicle_event(struct chronicle *chronicle, struct run *run, const struct event *event) {
    switch (event->kind) {
    case EVENT_ACCESSES:
    case EVENT_READ:
    case EVENT_WRITE:
    case EVENT_FREE:
    case EVENT_UNMAP:
        note_access(chronicle, run, event->thread);
        break;
    case EVENT_TAU:
    case EVENT_START:
    case EVENT_END:
        take_step(chronicle, story_of(chronicle, event->thread));
        break;
    case EVENT_FORK:
    case EVENT_JOIN:
        relate(chronicle, event);
        break;
    case EVENT_LOCK:
        open_span(chronicle, event, SPAN_LOCK);
        break;
    case EVENT_UNLOCK:
        if ((event->detail & TH_REFUSED) == 0) {
            close_span(chronicle, event, SPAN_LOCK);
        }
        break;
    case EVENT_SECTION_OPEN:
    case EVENT_CLAIM_OPEN:
        open_span(chronicle, event, event->kind == EVENT_CLAIM_OPEN ? SPAN_CLAIM : SPAN_SECTION);
        break;
    case EVENT_SECTION_CLOSE:
    case EVENT_CLAIM_CLOSE:
        close_span(chronicle, event, event->kind == EVENT_CLAIM_CLOSE ? SPAN_CLAIM : SPAN_SECTION);
        break;
    default:
        break;
    }
}

void chronicle_finish(struct chronicle *chronicle) {
    chronicle->step++;
    for (size_t i = 0; i < chronicle->stories.count; i++) {
        struct thread_story *story = &chronicle->stories.items[i];
        while (story->open.count > 0) {
            story->last = story->joined != 0 ? story->last : chronicle->step;
            end_span(story, story->open.count - 1, story->last);
        }
    }
}

void chronicle_free(struct chronicle *chronicle) {
    for (size_t i = 0; i < chronicle->stories.count; i++) {
        free(chronicle->stories.items[i].open.items);
        free(chronicle->stories.items[i].closed.items);
        free(chronicle->stories.items[i].stretches.items);
    }
    free(chronicle->stories.items);
    free(chronicle->nurseries.items);
}
