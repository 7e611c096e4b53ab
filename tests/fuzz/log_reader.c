/* libFuzzer target: the readers of recorded and sampled traces, and the analysis behind them.
 *
 * The input is a series of steps, each an action byte, a length byte and that many bytes. The steps
 * build a trace with the right checksums, so that mutations reach the code behind them. Findings
 * are not symbolised, because that would open whatever files the input names. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "builder.h"
#include "checks/analysis.h"
#include "report/formats.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { THREADS = 4, BRIEF_RECORD_SIZE = 6, KINDS = TH_WINDOW + 1 };

enum action {
    BRIEF_RECORDS,
    RAW_RECORD,
    FLUSH,
    RAW_COLUMNS,
    RAW_FRAME,
    TAIL,
    GARBLE_LOG,
    GARBLE_TAIL,
    WINDOW,
    GARBLE_SEGMENT,
    ACTION_COUNT,
};

/* Small numbers, or anything up to the top of the address space. */
static uint64_t widen(uint8_t byte, unsigned shift) {
    return byte < 128 ? byte : (uint64_t)(byte - 128) << shift;
}

static void put_brief_records(struct builder *builder, uint32_t thread, const uint8_t *bytes,
                              size_t size) {
    for (; size >= BRIEF_RECORD_SIZE; size -= BRIEF_RECORD_SIZE, bytes += BRIEF_RECORD_SIZE) {
        const uint8_t kind = bytes[0] % KINDS;
        const struct th_record record = {
            .kind = kind,
            .detail = bytes[1],
            .size = bytes[1],
            .context = bytes[0] / KINDS,
            .address = widen(bytes[2], bytes[4] % 64),
            .value = widen(bytes[3], bytes[5] % 64),
            .extra = th_is_stamped(kind) ? 0 : bytes[5],
        };
        put_record(builder, thread, record, NULL);
    }
}

static void put_raw_record(struct builder *builder, uint32_t thread, const uint8_t *bytes,
                           size_t size) {
    struct th_record record = {0};
    memcpy(&record, bytes, size < sizeof record ? size : sizeof record);
    put_record(builder, thread, record,
               size >= sizeof record + record.size ? bytes + sizeof record : NULL);
}

/* The first bytes give the sizes of all columns but the last. */
static void seal_columns(struct builder *builder, uint32_t thread, const uint8_t *bytes,
                         size_t size) {
    struct {
        struct th_columns header;
        uint8_t columns[UINT8_MAX];
    } content = {0};
    if (size < TH_STAMPS) {
        return;
    }
    const size_t total = size - TH_STAMPS;
    uint32_t left = (uint32_t)total;
    for (size_t i = 0; i < TH_COLUMN_COUNT; i++) {
        content.header.size[i] = i < TH_STAMPS && bytes[i] < left ? bytes[i] : left;
        left -= content.header.size[i];
    }
    memcpy(content.columns, bytes + TH_STAMPS, total);
    seal_frame(builder, thread, &content, sizeof content.header + total);
}

/* The first byte is an offset, where the rest is written or, if there is none, the file ends. */
static void garble(char *path, const uint8_t *bytes, size_t size) {
    const int file = size > 0 ? open(path, O_WRONLY | O_CREAT, S_IRUSR | S_IWUSR) : -1;
    if (file >= 0) {
        if ((size > 1 ? pwrite(file, bytes + 1, size - 1, *bytes) : ftruncate(file, *bytes)) < 0) {
            abort();
        }
        close(file);
    }
    free(path);
}

static void take_step(struct builder *builder, uint8_t action, const uint8_t *bytes, size_t size) {
    const uint32_t thread = action % THREADS;
    switch (action / THREADS % ACTION_COUNT) {
    case BRIEF_RECORDS:
        put_brief_records(builder, thread, bytes, size);
        break;
    case RAW_RECORD:
        put_raw_record(builder, thread, bytes, size);
        break;
    case FLUSH:
        flush_frame(builder, thread);
        break;
    case RAW_COLUMNS:
        seal_columns(builder, thread, bytes, size);
        break;
    case RAW_FRAME:
        seal_frame(builder, thread, bytes, size);
        break;
    case TAIL:
        write_tail(builder, thread, size > 0 ? bytes[0] : TH_GAP_NONE);
        break;
    case GARBLE_LOG:
        garble(log_path(builder, thread), bytes, size);
        break;
    case GARBLE_TAIL:
        garble(tail_path(builder, thread), bytes, size);
        break;
    case WINDOW:
        flush_window(builder);
        break;
    default:
        garble(segment_path(builder), bytes, size);
    }
}

static void report_on(const char *path) {
    struct error error;
    struct source *source = source_open(path, &error);
    if (source == NULL) {
        return;
    }
    struct report report = {0};
    analyze_source(source, NULL, &report, &error);
    source_close(source);
    FILE *nowhere = must_have(fopen("/dev/null", "w"));
    report_write_text(&report, nowhere);
    report_write_json(&report, nowhere);
    fclose(nowhere);
    report_free(&report);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct builder builder;
    builder_init(&builder);
    for (size_t at = 0; at + 2 <= size; at += 2U + data[at + 1]) {
        const size_t left = size - at - 2;
        take_step(&builder, data[at], data + at + 2, data[at + 1] < left ? data[at + 1] : left);
    }
    for (uint32_t thread = 0; thread < builder.threads.count; thread++) {
        if (builder.threads.items[thread].records.count > 0) {
            flush_frame(&builder, thread);
        }
    }
    report_on(builder.folder);
    builder_free(&builder);
    return 0;
}
