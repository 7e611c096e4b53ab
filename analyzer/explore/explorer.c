#include "explore/explorer.h"

#include <inttypes.h>
#include <sched.h>
#include <time.h>

#include "explore/outcomes.h"
#include "explore/priorities.h"
#include "explore/search.h"
#include "report/terminal.h"

#define WIPE_LINE "\r\033[K"

/* After so many runs that had to be killed, or in a search that cannot be exhausted, more would
 * only cost the same again. */
enum { MOST_LATE_RUNS = 3, MOST_HOPELESS_RUNS = 5000 };
enum { MOST_RUNNERS = 64, PROGRESS_INTERVAL_MS = 100, INPUT_PATIENCE_MS = 2000 };

struct explorer {
    const struct expedition *expedition;
    struct subject subject;
    struct runner runners[MOST_RUNNERS];
    size_t runner_count;
    struct review review;
    /* It has traces set aside. */
    const struct venue *unreviewed;
    struct outcomes outcomes;
    struct exploration *exploration;
    uint32_t doubts;
    unsigned late_runs;
    bool has_stopped_run;
    /* 0 unless progress is shown. */
    uint64_t progress_due_ms;
    struct error *error;
};

static void show_progress(struct explorer *explorer) {
    if (explorer->progress_due_ms == 0 || milliseconds_now() < explorer->progress_due_ms) {
        return;
    }
    explorer->progress_due_ms = milliseconds_now() + PROGRESS_INTERVAL_MS;
    fprintf(stderr, WIPE_LINE "tracehook: run %" PRIu64, explorer->exploration->runs);
    if (!explorer->expedition->is_exhaustive) {
        fprintf(stderr, " of %" PRIu64, explorer->expedition->runs);
    }
    fprintf(stderr, "; outcomes: %zu, findings: %zu", explorer->outcomes.seen.count,
            explorer->review.report->findings.count);
}

static void note_stop(struct explorer *explorer, const struct result *result, bool was_killed) {
    const unsigned seconds = explorer->subject.timeout_seconds;
    char *problem = result->is_late
                        ? must_format("a run was stopped at the limit of %u second%s (--timeout)",
                                      seconds, seconds == 1 ? "" : "s")
                        : must_copy("a run was stopped because it would never end, or had passed "
                                    "the limit of 256 MiB of output or a million switches");
    review_note_problem(explorer->review.report, problem);
    free(problem);
    explorer->has_stopped_run = true;
    explorer->late_runs += was_killed;
}

/* Only the first run can ask for more input: the others must all get what it got. */
static bool finish_with_input(struct explorer *explorer, struct runner *runner,
                              struct result *result) {
    struct input *input = &explorer->subject.input;
    bool is_finished = runner_finish(runner, result, explorer->error);
    if (is_finished && input->is_open && runner->venue.exchange->result.reads_input) {
        input_gather(input, UINT64_MAX, INPUT_PATIENCE_MS);
        if (input->is_open) {
            report_warn(explorer->review.report,
                        "standard input did not end, so each run got only what had come so far");
        }
        result_free(result);
        is_finished =
            runner_begin(runner, explorer->error) && runner_finish(runner, result, explorer->error);
    }
    input->is_open = false;
    return is_finished;
}

static void catch_up(struct explorer *explorer) {
    if (explorer->unreviewed != NULL) {
        review_findings(&explorer->review, explorer->unreviewed->aside, NULL);
        venue_remove_aside(explorer->unreviewed);
        explorer->unreviewed = NULL;
    }
}

static bool finish_run(struct explorer *explorer, struct runner *runner, bool *is_stuck) {
    catch_up(explorer);
    struct result result;
    if (!finish_with_input(explorer, runner, &result)) {
        return false;
    }
    explorer->exploration->runs++;
    explorer->doubts |= runner->venue.exchange->result.doubts;
    *is_stuck = result_is_deadlock(&result);
    if (result.ending == TH_ENDS_AT_LIMIT) {
        note_stop(explorer, &result, runner->venue.exchange->result.ending != TH_ENDS_AT_LIMIT);
    }
    outcomes_add(&explorer->outcomes, runner, &result);
    /* The runner can then start on its next run first. */
    if (!*is_stuck && venue_set_traces_aside(&runner->venue)) {
        explorer->unreviewed = &runner->venue;
    } else {
        review_findings(&explorer->review, runner->venue.traces,
                        *is_stuck ? runner->venue.exchange : NULL);
    }
    show_progress(explorer);
    return true;
}

static bool may_go_on(const struct explorer *explorer) {
    return !is_interrupted && explorer->late_runs < MOST_LATE_RUNS;
}

/* Runs are taken in in the order of their numbers, so one seed always gives one report. */
static bool explore_by_priority(struct explorer *explorer, uint64_t runs) {
    struct priorities *priorities = must_allocate(1, sizeof *priorities);
    priorities->seed = explorer->expedition->seed;
    bool is_sound = true;
    for (uint64_t begun = 0, finished = 0;
         is_sound && finished < runs && (finished < begun || may_go_on(explorer));) {
        const bool may_begin = begun < runs && may_go_on(explorer) &&
                               (begun == finished || (begun - finished < explorer->runner_count &&
                                                      !priorities_need_all_before(begun)));
        struct runner *runner =
            &explorer->runners[(may_begin ? begun : finished) % explorer->runner_count];
        bool is_stuck;
        if (may_begin) {
            priorities_plan(priorities, begun++, runner->venue.exchange);
            is_sound = runner_begin(runner, explorer->error);
        } else {
            is_sound = finish_run(explorer, runner, &is_stuck);
            priorities_learn(priorities, runner->venue.exchange);
            finished++;
        }
    }
    free(priorities);
    return is_sound;
}

static const char *doubt_in_words(const struct explorer *explorer, const struct search *search) {
    const uint32_t doubts = explorer->doubts;
    return explorer->has_stopped_run         ? "a run was stopped before its end"
           : doubts & TH_DOUBT_UNSCHEDULED   ? "the recorder gave up in a run"
           : doubts & TH_DOUBT_OTHER_PROCESS ? "only the first process with threads is explored"
           : doubts & TH_DOUBT_OUTSIDE
               ? "the program depends on other processes, timers or the network"
           : doubts & TH_DOUBT_LOOP || search->has_cut_loop
               ? "a loop can go round any number of times while it waits"
               : NULL;
}

/* A search that can never finish stays near the end of the run, so random schedules get a share. */
static uint64_t runs_for_search(const struct explorer *explorer, const struct search *search) {
    const uint64_t runs = explorer->expedition->runs;
    if (doubt_in_words(explorer, search) == NULL) {
        return runs;
    }
    const uint64_t most = runs - (runs / 2 < DEFAULT_RUNS ? runs / 2 : DEFAULT_RUNS);
    return most < MOST_HOPELESS_RUNS ? most : MOST_HOPELESS_RUNS;
}

static bool explore_exhaustively(struct explorer *explorer) {
    struct exploration *exploration = explorer->exploration;
    struct runner *runner = explorer->runners;
    struct th_exchange *exchange = runner->venue.exchange;
    struct search search = {0};
    const char *obstacle = NULL;
    bool is_sound = true;
    bool has_more = true;
    exchange->plan = (struct th_plan){
        .strategy = TH_GUIDED, .is_hasty = true, .wants_steps = true, .patience = USUAL_PATIENCE};
    while (has_more && is_sound && obstacle == NULL && may_go_on(explorer) &&
           exploration->runs < runs_for_search(explorer, &search)) {
        bool is_stuck = false;
        is_sound = runner_begin(runner, explorer->error) && finish_run(explorer, runner, &is_stuck);
        if (exchange->result.doubts & TH_DOUBT_TOO_LARGE) {
            obstacle =
                "a run has too many steps or threads, so random schedules were tried instead";
        } else if (is_sound && !search_learn(&search, exchange, is_stuck)) {
            obstacle =
                "one schedule led to different steps, so random schedules were tried instead";
        } else if (is_sound) {
            has_more = search_advance(&search, exchange);
        }
    }
    exploration->shortfall = obstacle != NULL ? obstacle : doubt_in_words(explorer, &search);
    search_free(&search);
    if (is_sound && has_more && exploration->shortfall != NULL) {
        const uint64_t left = explorer->expedition->runs - exploration->runs;
        return explore_by_priority(explorer, left < DEFAULT_RUNS ? left : DEFAULT_RUNS);
    }
    if (has_more && exploration->shortfall == NULL) {
        exploration->shortfall =
            is_interrupted ? "it was interrupted" : "it reached the limit on runs (--runs)";
    } else if (exploration->shortfall == NULL && !outcomes_repeat(&explorer->outcomes, runner)) {
        exploration->shortfall = "one schedule led to different outcomes";
    }
    exploration->is_exhausted = exploration->shortfall == NULL;
    return is_sound;
}

/* One more than there are cores, to fill the time in which a finished run is analysed. A single
 * core gets one, so that there is a way to keep runs from overlapping. */
static size_t count_runners(void) {
    cpu_set_t cores;
    const int count =
        sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : MOST_RUNNERS;
    return count == 1 ? 1 : count < MOST_RUNNERS ? (size_t)count + 1 : MOST_RUNNERS;
}

static void interrupt(int number) { is_interrupted = number; }

static void catch_interruptions(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction before;
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN) {
            sigaction(numbers[i],
                      &(struct sigaction){.sa_handler = interrupt, .sa_flags = SA_RESTART}, NULL);
        }
    }
    /* With SIGCHLD ignored there would be no status to wait for. */
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
}

static void note_shortcomings(const struct explorer *explorer) {
    struct report *report = explorer->review.report;
    if (is_interrupted) {
        review_note_problem(report, "the exploration was interrupted");
    } else if (explorer->late_runs >= MOST_LATE_RUNS) {
        review_note_problem(report, "the exploration ended early, since several runs did not end");
    }
    if (explorer->doubts & TH_DOUBT_UNSCHEDULED) {
        review_note_problem(report, "in a run, the recorder gave up and the threads ran on freely");
    }
    if (explorer->doubts & TH_DOUBT_OTHER_PROCESS) {
        report_warn(report, "several processes made threads, and only the first was explored");
    }
}

static bool run_all(struct explorer *explorer) {
    const size_t count = count_runners();
    do {
        if (!runner_open(&explorer->runners[explorer->runner_count++], &explorer->subject,
                         explorer->error)) {
            return false;
        }
    } while (explorer->runner_count < count);
    const bool is_sound = explorer->expedition->is_exhaustive
                              ? explore_exhaustively(explorer)
                              : explore_by_priority(explorer, explorer->expedition->runs);
    catch_up(explorer);
    return (is_sound || is_interrupted) &&
           outcomes_publish(&explorer->outcomes, explorer->runners, &explorer->review,
                            explorer->expedition->folder, explorer->exploration, explorer->error);
}

bool explore(const struct expedition *expedition, struct report *report, struct error *error) {
    struct explorer *explorer = must_allocate(1, sizeof *explorer);
    *explorer = (struct explorer){
        .expedition = expedition,
        .subject = {.command = expedition->command,
                    .clock = (uint64_t)time(NULL),
                    .timeout_seconds = expedition->timeout_seconds},
        .review = {report, symbols_new(report)},
        .exploration = report_allocate(report, 1, sizeof(struct exploration)),
        .progress_due_ms = is_screen(stderr) ? milliseconds_now() + PROGRESS_INTERVAL_MS : 0,
        .error = error};
    report->exploration = explorer->exploration;
    explorer->exploration->command = expedition->command;
    catch_interruptions();
    input_start(&explorer->subject.input);
    input_gather(&explorer->subject.input, UINT64_MAX, 0);
    const bool is_done = run_all(explorer);
    note_shortcomings(explorer);
    if (explorer->progress_due_ms != 0) {
        fputs(WIPE_LINE, stderr);
    }
    for (size_t i = 0; i < explorer->runner_count; i++) {
        runner_close(&explorer->runners[i]);
    }
    outcomes_free(&explorer->outcomes);
    symbols_free(explorer->review.symbols);
    input_free(&explorer->subject.input);
    free(explorer);
    return is_done;
}
