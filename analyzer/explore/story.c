#include "explore/story.h"

#include <inttypes.h>

#include "base/files.h"

static const struct {
    const char *op;
    const char *words;
} waits[TH_WAIT_COUNT] = {
    [TH_WAITS_NOT] = {"wait", "for others"},
    [TH_WAITS_FOR_MUTEX] = {"lock", "for a mutex"},
    [TH_WAITS_TO_READ] = {"lock", "for a read lock"},
    [TH_WAITS_TO_WRITE] = {"lock", "for a write lock"},
    [TH_WAITS_FOR_SPINLOCK] = {"lock", "for a spin lock"},
    [TH_WAITS_FOR_SEMAPHORE] = {"wait", "for a semaphore"},
    [TH_WAITS_TO_JOIN] = {"join", "to join a thread"},
    [TH_WAITS_ON_CONDITION] = {"wait", "for a signal on a condition"},
    [TH_WAITS_AT_BARRIER] = {"wait", "at a barrier"},
    [TH_WAITS_ON_FUTEX] = {"wait", "on a futex"},
    [TH_WAITS_FOR_TIME] = {"wait", "for time to pass"},
    [TH_WAITS_FOR_SIGNAL] = {"wait", "for a signal"},
    [TH_WAITS_FOR_DESCRIPTOR] = {"wait", "for a descriptor"},
    [TH_WAITS_FOR_CHILD] = {"wait", "for a child process"},
    [TH_WAITS_IN_KERNEL] = {"wait", "in a system call"},
    [TH_WAITS_SPINNING] = {"wait", "in a loop for memory to change"},
};

static enum th_wait wait_at(const struct th_place *place) {
    return place->wait < TH_WAIT_COUNT ? place->wait : TH_WAITS_NOT;
}

static uint32_t site_at(const struct describer *describer, const struct th_place *place) {
    struct trace *trace = &describer->source->trace;
    struct site site = {.via = NO_NAME};
    for (size_t i = 0; i < trace->modules.count; i++) {
        site.layout = trace->modules.items[i].layout > site.layout ? trace->modules.items[i].layout
                                                                   : site.layout;
    }
    for (uint64_t i = place->depth < TH_PLACE_FRAMES ? place->depth : TH_PLACE_FRAMES; i-- > 0;) {
        site.stack = trace_push_frame(trace, site.stack, place->frames[i]);
        site.code = place->frames[i];
    }
    return trace_intern_site(trace, site);
}

/* The innermost line of the user's own, or NULL. */
static const char *name_line(const struct describer *describer, const struct th_place *place) {
    const struct stack stack = describe_site(describer, site_at(describer, place));
    for (const struct frame *frame = stack.frames; frame < stack.frames + stack.count; frame++) {
        if (frame->file != NULL && frame->line > 0 && !frame_is_system(frame)) {
            return report_text(describer->report, "%s:%u", last_component(frame->file),
                               frame->line);
        }
    }
    return NULL;
}

/* Failing that, the innermost code outside the C library. NULL if the thread is only starting or
 * ending. */
static const char *name_place(const struct describer *describer, const struct th_place *place) {
    const struct stack stack = describe_site(describer, site_at(describer, place));
    const char *name = name_line(describer, place);
    for (size_t i = 0; name == NULL && i < stack.count; i++) {
        const struct frame *frame = &stack.frames[i];
        if (!frame->is_runtime && frame->module != NULL) {
            name = report_text(describer->report, "%s+0x%" PRIx64, frame->module, frame->offset);
        }
    }
    return name;
}

static const char *tell_turn(const struct describer *describer, const struct th_turn *turn,
                             const struct th_told_turn *told) {
    struct report *report = describer->report;
    if (turn->thread == TH_TIMER) {
        return "a timer expired";
    }
    const char *at = name_place(describer, &told->at);
    const char *after = name_place(describer, &told->after);
    const unsigned thread = turn->thread;
    if (turn->end == TH_TURN_PREEMPTED && (after != NULL || at != NULL)) {
        return report_text(report, "T%u stopped %s %s", thread, after != NULL ? "after" : "before",
                           after != NULL ? after : at);
    }
    if (turn->end == TH_TURN_EXITS) {
        const char *last = name_line(describer, &told->after);
        return last != NULL ? report_text(report, "T%u ran to %s and ended", thread, last)
                            : report_text(report, "T%u ran to its end", thread);
    }
    const char *ran = at != NULL ? report_text(report, "T%u ran to %s", thread, at)
                                 : report_text(report, "T%u ran on", thread);
    return turn->end == TH_TURN_WAITS
               ? report_text(report, "%s and waited %s", ran, waits[wait_at(&told->at)].words)
               : ran;
}

void story_tell_turns(const struct describer *describer, const struct th_exchange *run,
                      struct outcome *outcome) {
    const uint32_t count = run->result.turn_count;
    const size_t told = count < TH_TOLD_TURNS ? count : TH_TOLD_TURNS;
    const char **sentences = report_allocate(describer->report, told + 1, sizeof *sentences);
    for (size_t i = 0; i < told; i++) {
        struct th_turn turn = run->taken[i];
        turn.end = i + 1 == count && outcome->is_deadlock && turn.end == TH_TURN_IS_LAST
                       ? TH_TURN_WAITS
                       : turn.end;
        sentences[i] = tell_turn(describer, &turn, &run->told[i]);
    }
    outcome->turns = sentences;
    outcome->told_turns = told;
    if (outcome->is_crash && count > 0 && count == told) {
        outcome->last_step = describe_site(describer, site_at(describer, &run->told[told - 1].at));
    }
}

void story_report_deadlock(const struct describer *describer, const struct th_exchange *run) {
    struct report *report = describer->report;
    const size_t count =
        run->result.stuck_count < TH_SET_THREADS ? run->result.stuck_count : TH_SET_THREADS;
    struct finding_event *events = report_allocate(report, count + 1, sizeof *events);
    const char **notes = report_allocate(report, count + 1, sizeof *notes);
    struct finding finding = {
        .kind = FINDING_DEADLOCK, .count = 1, .events = events, .notes = notes};
    /* Joins come last, since they only follow from the other waits. */
    for (int joins = 0; joins <= 1; joins++) {
        for (const struct th_place *place = run->stuck; place < run->stuck + count; place++) {
            if ((wait_at(place) == TH_WAITS_TO_JOIN) != joins) {
                continue;
            }
            const uint32_t site = site_at(describer, place);
            const char *thread = report_text(report, "T%u", place->thread);
            const char *where = name_place(describer, place);
            finding.id +=
                !joins || finding.event_count == 0 ? fingerprint_text(FINGERPRINT_SEED, where) : 0;
            events[finding.event_count++] =
                (struct finding_event){.op = waits[wait_at(place)].op,
                                       .thread = thread,
                                       .stack = describe_site(describer, site)};
            notes[finding.note_count++] =
                report_text(report, "%s waits %s", thread, waits[wait_at(place)].words);
        }
    }
    if (count > 0) {
        finding.summary = report_text(report, "%s, and no other thread can run", notes[0]);
        report_add(report, &finding);
    }
}
