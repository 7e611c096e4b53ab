#include "notation/dump.h"
#include "cli/printing.h"

static void ignore(void *context, const struct batch *batch) { (void)context, (void)batch; }

static enum status print_dump(struct source *source, FILE *out, struct error *error) {
    const struct trace *trace = &source->trace;
    dump_prologue(trace, out);
    struct dump *dump = dump_attach(source, out);
    const bool is_read = source_drain(source, ignore, NULL, error);
    dump_free(dump);
    if (!is_read) {
        return STATUS_UNUSABLE;
    }
    dump_epilogue(trace, out);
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
