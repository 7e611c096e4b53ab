#include "notation/dump.h"
#include "cli/printing.h"

static enum status print_dump(struct source *source, FILE *out, struct error *error) {
    const struct trace *trace = &source->trace;
    if (!dump_source(source, out, error)) {
        return STATUS_UNUSABLE;
    }
    if (trace->problems.count > 0) {
        fail(error, "incomplete: %s: %s", trace->path, trace->problems.items[0]);
        return STATUS_INCOMPLETE;
    }
    return STATUS_CLEAN;
}

static int run(const struct arguments *arguments, struct error *error) {
    return print_trace(arguments, print_dump, error);
}

const struct command dump_command = {
    .name = "dump",
    .summary = "print a trace in the text notation",
    .description =
        "Prints one event a line. Analysing the text gives the same verdicts as analysing\n"
        "the trace. PATH is a recorded trace, a text or STD file, or - for standard input.\n"
        "\n"
        "Status: 0 printed, 3 printed but incomplete, 2 bad usage or unusable input.",
    .example = "tracehook dump tracehook.app.4711 > app.txt",
    .operands = OPERAND_PATH,
    .run = run,
};
