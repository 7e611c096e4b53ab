#include <string.h>

#include "cli/printing.h"
#include "cli/reporting.h"
#include "owners/table.h"
#include "symbols/symbols.h"

static enum status report_on(struct source *source, const struct destination *destination,
                             struct error *error) {
    struct report report = {0};
    struct owner_table table = {0};
    struct symbols *symbols = symbols_new(&report);
    enum status status = STATUS_UNUSABLE;
    if (owners_survey(&(struct describer){source, symbols, &report}, &table, error) &&
        destination_begin(destination, &report, error)) {
        (destination->write == report_write_json ? owners_write_json : owners_write_text)(
            &table, &report, destination->stream);
        if (destination_finish(destination, error)) {
            status = report_is_complete(&report) ? STATUS_CLEAN : STATUS_INCOMPLETE;
        }
    }
    free(table.rows.items);
    symbols_free(symbols);
    report_free(&report);
    return status;
}

static int run(const struct arguments *arguments, struct error *error) {
    const char *format = arguments->options[OPTION_FORMAT];
    if (format != NULL && strcmp(format, "text") != 0 && strcmp(format, "json") != 0) {
        fail(error, "owners has no format '%s'; its formats are text and json", format);
        return STATUS_UNUSABLE;
    }
    struct source *source = open_only_trace(arguments->operands[0], error);
    if (source == NULL) {
        return STATUS_UNUSABLE;
    }
    struct destination destination;
    enum status status = STATUS_UNUSABLE;
    if (destination_open(&destination, arguments, stdout, error)) {
        status = report_on(source, &destination, error);
        destination_close(&destination);
    }
    source_close(source);
    return (int)status;
}

const struct command owners_command = {
    .name = "owners",
    .summary = "say what protects each piece of shared data",
    .description = "Lists the variables and allocation sites that several threads touched, each\n"
                   "with its lock, monitor or other protection. The suspicious come first, with\n"
                   "the stacks of their odd accesses. The formats are text and json.\n"
                   "\n"
                   "Status: 0 listed, 3 the trace is incomplete, 2 bad usage or unusable input.",
    .example = "tracehook owners tracehook.app.4711",
    .options = ACCEPTS(OPTION_FORMAT) | ACCEPTS(OPTION_OUTPUT),
    .own_help = {[OPTION_FORMAT] = "text (the default) or json"},
    .operands = OPERAND_PATH,
    .run = run,
};
