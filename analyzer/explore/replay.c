#include "explore/replay.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/status.h"
#include "cli/child.h"
#include "explore/input.h"
#include "explore/review.h"
#include "report/formats.h"

enum { INPUT_PATIENCE_MS = 10000, STATUS_LINE = 256 };

struct performance {
    const struct schedule *schedule;
    char *const *command;
    struct venue venue;
    struct input input;
};

static bool is_debugged(void) {
    FILE *status = fopen("/proc/self/status", "re");
    bool is_traced = false;
    for (char line[STATUS_LINE]; status != NULL && fgets(line, sizeof line, status) != NULL;) {
        is_traced |= strncmp(line, "TracerPid:", strlen("TracerPid:")) == 0 &&
                     strcmp(line, "TracerPid:\t0\n") != 0;
    }
    if (status != NULL) {
        fclose(status);
    }
    return is_traced;
}

static int perform(const void *context, struct error *error) {
    const struct performance *performance = context;
    const int input = input_open(&performance->input, error);
    if (input >= 0 && dup2(input, STDIN_FILENO) >= 0) {
        venue_execute(&performance->venue, performance->command, error);
    }
    return STATUS_UNUSABLE;
}

/* A debugger follows this process into the command, so another one has to clear up. It is no child
 * of the command's, which might wait for it. */
static void leave_janitor(struct venue *venue) {
    const pid_t performer = getpid();
    const pid_t middle = fork();
    if (middle == 0) {
        if (fork() == 0) {
            setsid();
            close_range(0, UINT32_MAX, 0);
            while (kill(performer, 0) == 0) {
                nanosleep(&(struct timespec){.tv_nsec = 100 * 1000 * 1000}, NULL);
            }
            venue_close(venue);
        }
        _exit(EXIT_SUCCESS);
    }
    waitpid(middle, NULL, 0);
}

static bool misfit(struct error *error, uint64_t step, const char *format, ...) PRINTF_LIKE(3, 4);

static bool misfit(struct error *error, uint64_t step, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *cause = must_format_list(format, arguments);
    va_end(arguments);
    fail(error,
         "the schedule no longer fits at step %" PRIu64
         ": %s; has the program or its input changed?",
         step, cause);
    free(cause);
    return false;
}

static bool check_fit(const struct schedule *schedule, const struct th_exchange *run,
                      struct error *error) {
    const struct th_result *result = &run->result;
    const bool was_halted = result->ending != TH_ENDS_BY_EXIT;
    uint64_t start = 1;
    for (size_t i = 0; i < schedule->turns.count; start += schedule->turns.items[i++].steps) {
        const struct th_turn *planned = &schedule->turns.items[i];
        const uint64_t steps = i < result->turn_count ? run->taken[i].steps : 0;
        if (steps < planned->steps && planned->thread == TH_TIMER) {
            return misfit(error, start + steps, "a timer should expire, but none is set");
        }
        if (steps < planned->steps) {
            return misfit(error, start + steps, "T%u should run, but %s", planned->thread,
                          was_halted ? "it is waiting or does not exist" : "the program has ended");
        }
        if (run->taken[i].shape != planned->shape) {
            return misfit(error, start + steps - 1,
                          "T%u has done something else since step %" PRIu64, planned->thread,
                          start);
        }
    }
    return result->ending != TH_ENDS_UNFIT ||
           misfit(error, start, "the program goes on past its end");
}

static void report_deadlock(const struct venue *venue) {
    struct report report = {0};
    const struct review review = {&report, symbols_new(&report)};
    review_findings(&review, venue->traces, venue->exchange);
    report_write_text(&report, stderr);
    symbols_free(review.symbols);
    report_free(&report);
}

static int conclude(const struct performance *performance, int status, struct error *error) {
    struct th_exchange *run = performance->venue.exchange;
    th_settle_leeway(run);
    if (run->result.doubts & TH_DOUBT_UNSCHEDULED) {
        fail(error, "the recorder gave up, so the schedule was followed only to step %" PRIu64,
             run->result.steps);
        return STATUS_INCOMPLETE;
    }
    if (!check_fit(performance->schedule, run, error)) {
        return STATUS_UNUSABLE;
    }
    if (run->result.ending == TH_ENDS_AT_LIMIT) {
        fail(error, "the schedule ends at step %" PRIu64 ", where its run was stopped",
             run->result.steps);
        return STATUS_INCOMPLETE;
    }
    if (run->result.ending != TH_ENDS_BY_EXIT) {
        report_deadlock(&performance->venue);
        return STATUS_FINDINGS;
    }
    return status;
}

static int stage(struct performance *performance, struct error *error) {
    const struct schedule *schedule = performance->schedule;
    struct th_exchange *exchange = performance->venue.exchange;
    exchange->plan = (struct th_plan){.strategy = TH_STRICT,
                                      .clock = schedule->clock,
                                      .ending = (uint8_t)schedule->ending,
                                      .patience = UINT32_MAX,
                                      .is_debugged = is_debugged()};
    schedule_give_turns(schedule, exchange);
    venue_name_streams(&performance->venue,
                       (const int[]){STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO});
    if (exchange->plan.is_debugged) {
        leave_janitor(&performance->venue);
        return perform(performance, error);
    }
    struct child child;
    return child_run(perform, performance, &child, error)
               ? conclude(performance, child.status, error)
               : STATUS_UNUSABLE;
}

int replay(const struct schedule *schedule, char *const *command, struct error *error) {
    struct performance performance = {.schedule = schedule, .command = command};
    input_start(&performance.input);
    input_gather(&performance.input, schedule->input_size, INPUT_PATIENCE_MS);
    /* Under a debugger, a pipe may well hold the debugger's own commands. */
    if (schedule->input_size > 0) {
        input_gather(&performance.input, UINT64_MAX, 0);
    }
    const int status =
        venue_open(&performance.venue, error) ? stage(&performance, error) : STATUS_UNUSABLE;
    venue_close(&performance.venue);
    input_free(&performance.input);
    return status;
}
