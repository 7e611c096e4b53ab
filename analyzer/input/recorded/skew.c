#include "input/recorded/skew.h"

struct skew_watch skew_start(const struct survey *survey) {
    struct skew_watch watch = {.is_on = survey->tails.count > 0 && !survey->shared.is_live};
    for (size_t i = 0; i < survey->tails.count; i++) {
        const struct th_tail *header = &survey->tails.items[i].header;
        watch.excuses += header->stamping == header->used + 1;
    }
    return watch;
}

bool skew_shows_at(struct skew_watch *watch, const struct th_record *event) {
    /* An exit drops what other threads log while it is under way. */
    if (!watch->is_on || (event->kind == TH_END && event->detail == TH_END_PROCESS_EXIT)) {
        return false;
    }
    const bool follows = watch->last_stamp > 0 && event->extra > watch->last_stamp;
    const uint64_t skipped = follows ? event->extra - watch->last_stamp - 1 : 0;
    if (skipped > watch->excuses) {
        watch->is_on = false;
        return true;
    }
    watch->excuses -= skipped;
    watch->last_stamp = event->extra;
    return false;
}
