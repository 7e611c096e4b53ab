#include "analyzer_driver.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "input/text/text_source.h"
#include "notation/serialize.h"
#include "symbols/symbols.h"

static struct source *open_text(const void *text, size_t size, struct error *error) {
    const int descriptor = memfd_create("trace", MFD_CLOEXEC);
    if (pwrite(descriptor, text, size, 0) != (ssize_t)size) {
        abort();
    }
    return text_source_adopt(descriptor, "trace", error);
}

bool analyze_text(const void *text, size_t size, struct report *report, struct error *error) {
    *report = (struct report){0};
    struct source *source = open_text(text, size, error);
    if (source == NULL) {
        return false;
    }
    struct symbols *symbols = symbols_new(report);
    const bool is_analysed = analyze_source(source, symbols, report, error);
    symbols_free(symbols);
    source_close(source);
    return is_analysed;
}

enum status serialize_text(const void *text, size_t size, char **serial, struct error *error) {
    *serial = NULL;
    struct source *source = open_text(text, size, error);
    if (source == NULL) {
        return STATUS_UNUSABLE;
    }
    struct report report = {0};
    struct symbols *symbols = symbols_new(&report);
    size_t serial_size = 0;
    FILE *out = must_have(open_memstream(serial, &serial_size));
    const enum status status = serialize_source(source, symbols, &report, out, error);
    fclose(out);
    symbols_free(symbols);
    report_free(&report);
    source_close(source);
    return status;
}

unsigned named_conditions(const struct report *report) {
    unsigned conditions = 0;
    for (size_t i = 0; i < report->findings.count; i++) {
        const char *condition = report->findings.items[i].condition;
        conditions |= condition != NULL ? 1U << (condition[strlen("wf")] - '0') : 0;
    }
    return conditions;
}
