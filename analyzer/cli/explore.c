#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "cli/job.h"
#include "cli/program.h"
#include "cli/recording.h"
#include "explore/explorer.h"
#include "input/text/span.h"

#define DEFAULT_FOLDER "tracehook-schedules"

static bool read_number(const struct arguments *arguments, enum option_id option, const char *name,
                        uint64_t least, uint64_t most, uint64_t *number, struct error *error) {
    const char *text = arguments->options[option];
    return text == NULL ||
           (span_to_number((struct span){text, strlen(text)}, number) && *number >= least &&
            *number <= most) ||
           fail(error, "%s is '%s', but should be a whole number from %" PRIu64 " to %" PRIu64,
                name, text, least, most);
}

static bool read_expedition(const struct arguments *arguments, struct expedition *expedition,
                            struct error *error) {
    const char *folder = arguments->options[OPTION_DIRECTORY];
    const bool is_exhaustive = arguments->options[OPTION_EXHAUSTIVE] != NULL;
    uint64_t timeout = DEFAULT_TIMEOUT_SECONDS;
    *expedition =
        (struct expedition){.command = arguments->operands,
                            .folder = folder != NULL ? folder : DEFAULT_FOLDER,
                            .runs = is_exhaustive ? DEFAULT_EXHAUSTIVE_RUNS : DEFAULT_RUNS,
                            .is_exhaustive = is_exhaustive};
    const bool is_read =
        read_number(arguments, OPTION_RUNS, "--runs", 1, INT64_MAX, &expedition->runs, error) &&
        read_number(arguments, OPTION_SEED, "--seed", 0, UINT64_MAX, &expedition->seed, error) &&
        read_number(arguments, OPTION_TIMEOUT, "--timeout", 1, INT32_MAX, &timeout, error);
    expedition->timeout_seconds = (unsigned)timeout;
    return is_read;
}

static bool prepare_schedule_folder(const char *path, struct error *error) {
    char *folder = prepare_folder(path, "schedules", error);
    const bool is_ready =
        folder != NULL && (access(folder, W_OK) == 0 ||
                           fail(error, "cannot put schedules in %s: %s", path, strerror(errno)));
    free(folder);
    return is_ready;
}

/* SARIF and HTML have no place for outcomes, but must not hide the failing ones. */
static void warn_of_failures(struct report *report) {
    for (size_t i = 0; i < report->exploration->outcome_count; i++) {
        const struct outcome *outcome = &report->exploration->outcomes[i];
        if (outcome->is_deadlock || outcome->status != 0) {
            const char *heading = report_adopt(report, outcome_in_words(outcome));
            report_warn(report,
                        report_text(report, "%s; its schedule is %s", heading, outcome->schedule));
        }
    }
}

static enum status deliver(struct report_job *job, struct error *error) {
    if (job->destination.write != report_write_text &&
        job->destination.write != report_write_json) {
        warn_of_failures(&job->report);
    }
    const enum status status = report_job_deliver(job, error);
    return status != STATUS_UNUSABLE && exploration_fails(job->report.exploration) ? STATUS_FINDINGS
                                                                                   : status;
}

static int run_explore(const struct arguments *arguments, struct error *error) {
    struct expedition expedition;
    struct report_job job;
    if (!read_expedition(arguments, &expedition, error) ||
        !program_takes_preload(arguments->operands[0], error)) {
        return STATUS_UNUSABLE;
    }
    bool is_done = report_job_begin(&job, arguments, stdout, error) &&
                   prepare_schedule_folder(expedition.folder, error);
    /* There would be one for each run. */
    job.report.request.wants_timelines = false;
    if (is_done && !explore(&expedition, &job.report, error)) {
        is_done = false;
        if (arguments->options[OPTION_DIRECTORY] == NULL) {
            (void)rmdir(DEFAULT_FOLDER);
        }
    }
    const enum status status = is_done ? deliver(&job, error) : STATUS_UNUSABLE;
    report_job_end(&job);
    return (int)status;
}

const struct command explore_command = {
    .name = "explore",
    .summary = "run a program one thread at a time, under many schedules",
    .description =
        "Runs COMMAND under random schedules, or with --exhaustive under every one that\n"
        "can make a difference. Each run gets the same standard input, and sleeps cost\n"
        "no time. Reports the findings of all runs, and each distinct outcome with a\n"
        "schedule file for 'tracehook replay'.\n"
        "\n"
        "Status: 66 on findings, a crash or a deadlock; else 3 if a run was stopped or\n"
        "not seen whole; else 0.",
    .example = "tracehook explore --runs 1000 -- ./flaky_test",
    .options = REPORT_OPTIONS | JUDGING_OPTIONS | ACCEPTS(OPTION_DEBUG_DIR) |
               ACCEPTS(OPTION_DIRECTORY) | ACCEPTS(OPTION_RUNS) | ACCEPTS(OPTION_SEED) |
               ACCEPTS(OPTION_EXHAUSTIVE) | ACCEPTS(OPTION_TIMEOUT),
    .own_help = {[OPTION_DIRECTORY] = ("put schedules in DIR (default: " DEFAULT_FOLDER ")")},
    .operands = OPERAND_COMMAND,
    .run = run_explore,
};
