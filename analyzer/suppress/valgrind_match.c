/* Valgrind's stacks have frames that ours lack: its wrappers of library functions on top, and the
 * code that starts a thread below. The entries that it generates name both. */
#include "base/files.h"
#include "suppress/valgrind.h"

#define C_LIBRARY "/usr/lib/x86_64-linux-gnu/libc.so.6"
#define HELGRIND "/usr/libexec/valgrind/vgpreload_helgrind-amd64-linux.so"
#define DRD "/usr/libexec/valgrind/vgpreload_drd-amd64-linux.so"

/* Names under which a frame that we hide may appear. */
struct hidden_frame {
    const char *functions[3];
    const char *objects[2];
};

static const struct hidden_frame below_routine[] = {
    {{"mythread_wrapper", "vgDrd_thread_wrapper"}, {HELGRIND, DRD}},
    {{"start_thread"}, {C_LIBRARY, "/lib/x86_64-linux-gnu/libpthread.so.0"}},
    {{"clone", "clone3", "__clone3"}, {C_LIBRARY}},
};
static const struct hidden_frame below_main[] = {
    {{"(below main)", "__libc_start_call_main", "__libc_start_main"}, {C_LIBRARY}},
};

/* An event's stack as Valgrind would show it. */
struct view {
    /* The wrapper of the library function that made the access, or NULL. */
    const struct hidden_frame *wrapper;
    struct stack stack;
    const struct hidden_frame *below;
    size_t below_count;
};

/* The whole name, with * and ? as in the shell. */
static bool fits(const char *pattern, const char *name) {
    const char *after_star = NULL;
    const char *retry = NULL;
    while (name != NULL && *name != '\0') {
        if (*pattern == '*') {
            after_star = ++pattern;
            retry = name;
        } else if (*pattern == '?' || *pattern == *name) {
            pattern++;
            name++;
        } else if (after_star != NULL) {
            pattern = after_star;
            name = ++retry;
        } else {
            return false;
        }
    }
    return name != NULL && pattern[strspn(pattern, "*")] == '\0';
}

static bool fits_any(const char *pattern, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (fits(pattern, names[i])) {
            return true;
        }
    }
    return false;
}

static bool fits_hidden(const struct frame_pattern *pattern, const struct hidden_frame *frame) {
    if (pattern->test == TEST_FUNCTION) {
        return fits_any(pattern->text, frame->functions, COUNT_OF(frame->functions));
    }
    return pattern->test == TEST_OBJECT &&
           fits_any(pattern->text, frame->objects, COUNT_OF(frame->objects));
}

static bool fits_frame(const struct frame_pattern *pattern, const struct frame *frame) {
    if (pattern->test == TEST_FUNCTION) {
        return fits(pattern->text, frame->symbol) ||
               fits(pattern->text, frame->function != NULL ? frame->function : "???");
    }
    if (pattern->test == TEST_OBJECT) {
        const char *object = frame->module_path != NULL ? frame->module_path : frame->module;
        return fits(pattern->text, object != NULL ? object : "???");
    }
    return frame->file != NULL && fits(pattern->text, last_component(frame->file)) &&
           (pattern->line == 0 || pattern->line == frame->line);
}

static bool fits_at(const struct frame_pattern *pattern, const struct view *view, size_t depth) {
    if (view->wrapper != NULL && depth-- == 0) {
        return fits_hidden(pattern, view->wrapper);
    }
    return depth < view->stack.count
               ? fits_frame(pattern, &view->stack.frames[depth])
               : fits_hidden(pattern, &view->below[depth - view->stack.count]);
}

/* Whether the stack begins with the rule's frames from `next` on. */
static bool fits_view(const struct rule *rule, size_t next, const struct view *view) {
    const size_t height = (view->wrapper != NULL) + view->stack.count + view->below_count;
    size_t after_gap = 0;
    size_t retry = 0;
    for (size_t depth = 0; next < rule->frames.count;) {
        const struct frame_pattern *pattern = &rule->frames.items[next];
        if (pattern->test == TEST_ANY_FRAMES) {
            after_gap = ++next;
            retry = depth;
        } else if (depth < height && fits_at(pattern, view, depth)) {
            next++;
            depth++;
        } else if (after_gap > 0 && retry < height) {
            next = after_gap;
            depth = ++retry;
        } else {
            return false;
        }
    }
    return true;
}

static bool is_lock_wrapper(const struct frame_pattern *pattern) {
    static const char *const wrappers[] = {"pthread_*", "*_WRK", "*_intercept", "*vgpreload*"};
    for (size_t i = 0; i < COUNT_OF(wrappers); i++) {
        if (fits(wrappers[i], pattern->text)) {
            return true;
        }
    }
    return false;
}

/* An event on a lock begins at the caller. An entry that names only wrappers keeps them. */
static size_t count_lock_wrappers(const struct rule *rule) {
    size_t count = 0;
    while (count < rule->frames.count && is_lock_wrapper(&rule->frames.items[count])) {
        count++;
    }
    for (size_t i = count; i < rule->frames.count; i++) {
        if (rule->frames.items[i].test != TEST_ANY_FRAMES) {
            return count;
        }
    }
    return 0;
}

static bool fits_event(const struct rule *rule, const struct finding_event *event) {
    const bool is_main = event->created_by == NULL;
    struct view view = {.stack = event->stack,
                        .below = is_main ? below_main : below_routine,
                        .below_count = is_main ? COUNT_OF(below_main) : COUNT_OF(below_routine)};
    const bool is_race = strcmp(rule->kinds, RACE_KINDS) == 0;
    if (fits_view(rule, is_race ? 0 : count_lock_wrappers(rule), &view)) {
        return true;
    }
    /* Valgrind has one function for the two. */
    const bool is_copy = event->via != NULL && strcmp(event->via, "memcpy") == 0;
    view.wrapper =
        &(struct hidden_frame){{event->via, is_copy ? "memmove" : NULL}, {HELGRIND, DRD}};
    return event->via != NULL && fits_view(rule, 0, &view);
}

/* Valgrind matches the later access. Which one that is depends on the schedule, so either will do.
 */
bool valgrind_matches(const struct rule *rule, const struct finding *finding) {
    for (size_t i = 0; i < finding->event_count; i++) {
        if (fits_event(rule, &finding->events[i])) {
            return true;
        }
    }
    return false;
}
