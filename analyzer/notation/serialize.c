/* The trace is dumped while it is analysed, and the lines of the dump are then reordered. */
#include "notation/serialize.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "input/text/span.h"
#include "input/text/text_source.h"
#include "model/serial.h"
#include "notation/dump.h"

/* A dump without directives, so that an event's position is its line. */
struct script {
    char *text;
    size_t size;
    ARRAY(size_t) line_starts;
};

static struct span line_at(const struct script *script, uint64_t position) {
    const size_t start = script->line_starts.items[position - 1];
    return (struct span){script->text + start, script->line_starts.items[position] - start - 1};
}

static void index_lines(struct script *script) {
    struct span rest = {script->text, script->size};
    ARRAY_PUSH(script->line_starts, 0);
    for (struct span line; span_cut(&rest, '\n', &line);) {
        ARRAY_PUSH(script->line_starts, script->size - rest.length);
    }
}

static enum status refuse(const struct report *report, struct error *error) {
    if (!report_is_well_formed(report)) {
        fail(error, "no serial trace: the trace is ill-formed");
    } else if (report_count(report, FINDING_RACE) > 0) {
        fail(error, "no serial trace: the trace has a race, so it is not well-synchronised");
    } else if (report_count(report, FINDING_ATOMICITY) > 0) {
        fail(error, "no serial trace: a section breaks atomicity");
    } else if (!report_is_complete(report)) {
        fail(error, "no serial trace: the trace is incomplete, so its order is not known");
        return STATUS_INCOMPLETE;
    } else {
        return STATUS_CLEAN;
    }
    return STATUS_FINDINGS;
}

static void name_obstacle(const struct script *script, const struct serial_order *order,
                          struct error *error) {
    const struct span open = line_at(script, order->open);
    const struct span outsider =
        line_at(script, order->outsider > 0 ? order->outsider : order->open);
    fail(error,
         order->never_closes
             ? "no serial trace: the section of '%.*s' never closes, and '%.*s', outside its "
               "tribe, cannot come before it"
             : "found no serial trace: the section of '%.*s' leaves no place for '%.*s', outside "
               "its tribe, before or after it",
         SPAN_QUOTED(open), SPAN_QUOTED(outsider));
}

static void add_batch(void *graph, const struct batch *batch) {
    for (size_t i = 0; i < batch->event_count; i++) {
        precedence_add(graph, &batch->events[i]);
    }
}

static bool read_graph(int descriptor, const char *label, struct precedence *graph,
                       struct error *error) {
    const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    lseek(descriptor, 0, SEEK_SET);
    struct source *source = text_source_adopt(copy, label, error);
    if (source == NULL) {
        return false;
    }
    const bool is_read = source_drain(source, add_batch, graph, error);
    source_close(source);
    precedence_finish(graph);
    return is_read;
}

static enum status write_reordered(const struct trace *trace, struct precedence *graph,
                                   const struct script *script, FILE *out, struct error *error) {
    struct serial_order order;
    const bool is_found = serial_order_find(graph, &order);
    if (is_found) {
        dump_prologue(trace, out);
        for (size_t i = 0; i < order.positions.count; i++) {
            const struct span line = line_at(script, order.positions.items[i]);
            fwrite(line.text, 1, line.length + 1, out);
        }
    } else {
        name_obstacle(script, &order, error);
    }
    free(order.positions.items);
    return is_found ? STATUS_CLEAN : STATUS_FINDINGS;
}

static enum status fail_to_keep(struct error *error) {
    fail(error, "cannot keep the trace in memory: %s", strerror(errno));
    return STATUS_UNUSABLE;
}

static enum status reorder(const struct trace *trace, FILE *dumped, FILE *out,
                           struct error *error) {
    if (fflush(dumped) != 0 || ferror(dumped)) {
        return fail_to_keep(error);
    }
    struct script script = {.size = (size_t)ftello(dumped)};
    script.text = mmap(NULL, script.size, PROT_READ, MAP_PRIVATE, fileno(dumped), 0);
    if (script.text == MAP_FAILED) {
        return fail_to_keep(error);
    }
    index_lines(&script);
    struct precedence graph;
    precedence_init(&graph);
    const enum status status = read_graph(fileno(dumped), trace->path, &graph, error)
                                   ? write_reordered(trace, &graph, &script, out, error)
                                   : STATUS_UNUSABLE;
    precedence_free(&graph);
    free(script.line_starts.items);
    munmap(script.text, script.size);
    return status;
}

enum status serialize_source(struct source *source, struct symbols *symbols, struct report *report,
                             FILE *out, struct error *error) {
    const int descriptor = memfd_create("dump", MFD_CLOEXEC);
    if (descriptor < 0) {
        return fail_to_keep(error);
    }
    FILE *dumped = must_have(fdopen(descriptor, "w"));
    const bool is_analysed =
        dump_and_analyze(&(struct describer){source, symbols, report}, dumped, error);
    enum status status = is_analysed ? refuse(report, error) : STATUS_UNUSABLE;
    if (status == STATUS_CLEAN) {
        status = reorder(&source->trace, dumped, out, error);
    }
    fclose(dumped);
    return status;
}
