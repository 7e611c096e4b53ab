#include "notation/serialize.h"
#include "cli/printing.h"
#include "report/formats.h"
#include "symbols/symbols.h"

static enum status print_serial(struct source *source, FILE *out, struct error *error) {
    struct report report = {0};
    struct symbols *symbols = symbols_new(&report);
    const enum status status = serialize_source(source, symbols, &report, out, error);
    if (status != STATUS_CLEAN && report_status(&report) != STATUS_CLEAN) {
        report_write_text(&report, stderr);
    }
    symbols_free(symbols);
    report_free(&report);
    return status;
}

static int run(const struct arguments *arguments, struct error *error) {
    return print_trace(arguments, print_serial, error);
}

const struct command serialize_command = {
    .name = "serialize",
    .summary = "print an equivalent trace in which every section runs undisturbed",
    .description =
        "Reorders the events, keeping all that synchronisation orders, so that only a\n"
        "section's own tribe acts within its range, and prints them in the text notation.\n"
        "Where that cannot be done, standard error says what stands in the way. PATH is a\n"
        "recorded trace, a text or STD file, or - for standard input.\n"
        "\n"
        "Status: 0 printed, 66 no serial trace, 3 the trace is incomplete,\n"
        "2 bad usage or unusable input.",
    .example = "tracehook serialize tracehook.app.4711",
    .operands = OPERAND_PATH,
    .run = run,
};
