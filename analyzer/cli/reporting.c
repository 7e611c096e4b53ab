#include "cli/reporting.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "checks/analysis.h"
#include "cli/progress.h"
#include "report/terminal.h"
#include "symbols/symbols.h"

static const struct {
    const char *name;
    report_writer *write;
} formats[] = {
    {"text", report_write_text},
    {"json", report_write_json},
    {"sarif", report_write_sarif},
    {"html", report_write_html},
};

bool destination_open(struct destination *destination, const struct arguments *arguments,
                      FILE *fallback, struct error *error) {
    const char *format = arguments->options[OPTION_FORMAT];
    const char *path = arguments->options[OPTION_OUTPUT];
    *destination = (struct destination){.stream = fallback};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (strcmp(format != NULL ? format : "text", formats[i].name) == 0) {
            destination->write = formats[i].write;
        }
    }
    if (destination->write == NULL) {
        return fail(error, "unknown format '%s'; the formats are text, json, sarif and html",
                    format);
    }
    if (path != NULL && strcmp(path, "-") == 0) {
        destination->stream = stdout;
    } else if (path != NULL) {
        destination->path = path;
        destination->stream = fopen(path, "ae");
    }
    return destination->stream != NULL || fail(error, "cannot write %s: %s", path, strerror(errno));
}

/* Where the report goes elsewhere, the user still learns why it is incomplete. */
static void echo_problems(const struct destination *destination, const struct report *report) {
    const bool is_shown = destination->write == report_write_text && destination->path == NULL;
    if (is_shown || destination->stream == stderr) {
        return;
    }
    const struct terminal out = terminal_on(stderr);
    for (size_t i = 0; i < report->problems.count; i++) {
        print(&out, STYLE_PLAIN, "tracehook: incomplete: %s", report->problems.items[i]);
        end_line(&out);
    }
}

static bool empty_file(FILE *stream) {
    struct stat status;
    return fstat(fileno(stream), &status) == 0 &&
           (!S_ISREG(status.st_mode) || ftruncate(fileno(stream), 0) == 0);
}

static bool cannot_write(const struct destination *destination, struct error *error) {
    return fail(error, "cannot write %s: %s",
                destination->path != NULL ? destination->path : "the report", strerror(errno));
}

bool destination_begin(const struct destination *destination, const struct report *report,
                       struct error *error) {
    echo_problems(destination, report);
    return destination->path == NULL || empty_file(destination->stream) ||
           cannot_write(destination, error);
}

bool destination_finish(const struct destination *destination, struct error *error) {
    return (fflush(destination->stream) == 0 && !ferror(destination->stream)) ||
           cannot_write(destination, error);
}

bool destination_write(const struct destination *destination, const struct report *report,
                       struct error *error) {
    if (!destination_begin(destination, report, error)) {
        return false;
    }
    destination->write(report, destination->stream);
    return destination_finish(destination, error);
}

void destination_close(const struct destination *destination) {
    if (destination->path != NULL && destination->stream != NULL) {
        fclose(destination->stream);
    }
}

static bool analyze_path(const char *path, struct symbols *symbols, struct progress *progress,
                         struct report *report, struct error *error) {
    struct source *source = source_open(path, error);
    if (source == NULL) {
        return false;
    }
    progress_follow(progress, source);
    report->current_trace = report_copy(report, source->trace.path);
    const bool is_analysed = analyze_source(source, symbols, report, error);
    source_close(source);
    return is_analysed;
}

bool analyze_traces(const struct path_list *list, struct report *report, struct error *error) {
    struct symbols *symbols = symbols_new(report);
    struct progress progress = progress_start(list->paths.count);
    struct error failure = {0};
    bool may_go_on = true;
    for (size_t i = 0; i < list->paths.count && may_go_on; i++) {
        if (!analyze_path(list->paths.items[i], symbols, &progress, report, &failure)) {
            ARRAY_PUSH(report->problems, report_copy(report, failure.message));
            may_go_on = is_trace_folder(list->paths.items[i]);
        }
    }
    progress_end(&progress);
    symbols_free(symbols);
    /* Other shards may have had the usable traces. */
    const bool is_one_of_many =
        report->request.shard.count > 1 && !report->request.shard.is_by_address;
    return (may_go_on && (report->traces > 0 || is_one_of_many)) ||
           fail(error, "%s", failure.message);
}
