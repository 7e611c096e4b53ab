#include "cli/job.h"
#include "report/merger.h"

static int merge(const struct arguments *arguments, struct error *error) {
    struct report_job job;
    const bool is_merged =
        report_job_begin(&job, arguments, stdout, error) &&
        merge_reports(arguments->operands, arguments->operand_count, &job.report, error);
    const enum status status = is_merged ? report_job_deliver(&job, error) : STATUS_UNUSABLE;
    report_job_end(&job);
    return (int)status;
}

const struct command merge_command = {
    .name = "merge",
    .summary = "fold JSON reports into one",
    .description =
        "Reads reports of 'tracehook analyze --format json', of shards or of separate runs,\n"
        "and writes one that has each finding once. A missing shard makes it incomplete,\n"
        "and one that is given twice counts once.\n"
        "\n"
        "Status: as for analyze.",
    .example = "tracehook merge --format html --output report.html shard-*.json",
    .options = REPORT_OPTIONS | JUDGING_OPTIONS,
    .operands = OPERAND_REPORTS,
    .run = merge,
};
