#include "cli/progress.h"

#include <stdio.h>
#include <time.h>

#include "report/terminal.h"

#define WIPE_LINE "\r\033[K"
#define MILLION 1e6

enum { PATIENCE_MS = 500, INTERVAL_MS = 100, THOUSAND = 1000 };

static uint64_t now_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * THOUSAND + (uint64_t)now.tv_nsec / (THOUSAND * THOUSAND);
}

struct progress progress_start(size_t traces) {
    return (struct progress){
        .is_wanted = is_screen(stderr), .due_ms = now_ms() + PATIENCE_MS, .traces = traces};
}

static void count_batch(void *context, const struct batch *batch) {
    struct progress *progress = context;
    progress->events += batch->event_count + batch->access_count;
    const uint64_t now = now_ms();
    if (now < progress->due_ms) {
        return;
    }
    progress->due_ms = now + INTERVAL_MS;
    progress->is_shown = true;
    fprintf(stderr, WIPE_LINE "tracehook: analysing trace %zu of %zu, %.1f million events read",
            progress->traces_begun, progress->traces, (double)progress->events / MILLION);
}

void progress_follow(struct progress *progress, struct source *source) {
    progress->traces_begun++;
    if (progress->is_wanted) {
        source->tap = count_batch;
        source->tap_context = progress;
    }
}

void progress_end(const struct progress *progress) {
    if (progress->is_shown) {
        fputs(WIPE_LINE, stderr);
    }
}
