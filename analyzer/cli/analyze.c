#include "cli/job.h"
#include "cli/sharding.h"

static bool list_traces(const struct arguments *arguments, struct path_list *list,
                        struct error *error) {
    for (size_t i = 0; i < arguments->operand_count; i++) {
        if (!find_traces(arguments->operands[i], list, error)) {
            return false;
        }
    }
    return true;
}

static enum status report_on(struct path_list *list, const struct arguments *arguments,
                             struct error *error) {
    const char *shard = arguments->options[OPTION_SHARD];
    struct report_job job;
    const bool is_analysed =
        report_job_begin(&job, arguments, stdout, error) &&
        (shard == NULL || take_share(shard, list, &job.report.request.shard, error)) &&
        analyze_traces(list, &job.report, error);
    const enum status status = is_analysed ? report_job_deliver(&job, error) : STATUS_UNUSABLE;
    report_job_end(&job);
    return status;
}

static int analyze(const struct arguments *arguments, struct error *error) {
    struct path_list list = {0};
    const enum status status =
        list_traces(arguments, &list, error) ? report_on(&list, arguments, error) : STATUS_UNUSABLE;
    path_list_free(&list);
    return (int)status;
}

const struct command analyze_command = {
    .name = "analyze",
    .summary = "report on recorded traces, folders of traces, or text or STD files",
    .description =
        "Checks each trace and writes one report to standard output. A PATH is a\n"
        "recorded trace, a folder of traces, a text or STD file, or - for standard input.\n"
        "\n"
        "Status: 0 nothing found, 66 findings, 3 nothing found in an incomplete trace,\n"
        "2 bad usage or unusable input.",
    .example = "tracehook analyze --format json tracehook.app.4711",
    .options = REPORT_OPTIONS | JUDGING_OPTIONS | ACCEPTS(OPTION_DEBUG_DIR) | ACCEPTS(OPTION_SHARD),
    .operands = OPERAND_PATHS,
    .run = analyze,
};
