#include "cli/reporting.h"

static int report_on(const struct path_list *list, const struct arguments *arguments,
                     struct error *error) {
    struct destination destination;
    if (!destination_open(&destination, arguments, stdout, error)) {
        return STATUS_UNUSABLE;
    }
    struct report report = {0};
    const bool is_reported =
        analyze_traces(list, &report, error) && destination_write(&destination, &report, error);
    const enum status status = is_reported ? report_status(&report) : STATUS_UNUSABLE;
    report_free(&report);
    destination_close(&destination);
    return (int)status;
}

static int analyze(const struct arguments *arguments, struct error *error) {
    struct path_list list = {0};
    bool all_found = true;
    for (size_t i = 0; i < arguments->operand_count && all_found; i++) {
        all_found = find_traces(arguments->operands[i], &list, error);
    }
    const int status = all_found ? report_on(&list, arguments, error) : STATUS_UNUSABLE;
    path_list_free(&list);
    return status;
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
    .options = REPORT_OPTIONS,
    .operands = OPERAND_PATHS,
    .run = analyze,
};
