#include "scenario.h"

#include "cli/reporting.h"

struct builder recorder;
struct report outcome;
struct error refusal;

static uint64_t next_code;

int scenario_begin(void **state) {
    (void)state;
    builder_init(&recorder);
    next_code = 0x400000;
    act(0, TH_START, 0, 0, 0);
    return 0;
}

int scenario_end(void **state) {
    (void)state;
    report_free(&outcome);
    builder_free(&recorder);
    return 0;
}

void act(uint32_t thread, enum th_kind kind, unsigned detail, uint64_t address, uint64_t value) {
    const struct th_record record = {
        .kind = (uint8_t)kind, .detail = (uint8_t)detail, .address = address, .value = value};
    put_record(&recorder, thread, record, NULL);
}

void spawn(uint32_t parent, uint32_t child) {
    act(parent, TH_FORK, 0, 0, child);
    act(child, TH_START, 0, 0, 0);
}

void spawn_threads(uint32_t count) {
    for (uint32_t child = 1; child <= count; child++) {
        spawn(0, child);
    }
}

void finish(uint32_t thread) {
    act(thread, TH_END, TH_END_THREAD_EXIT, 0, 0);
    flush_frame(&recorder, thread);
}

void join(uint32_t parent, uint32_t child) {
    finish(child);
    act(parent, TH_JOIN, 0, 0, child);
}

void touch(uint32_t thread, enum th_kind kind, uint64_t address, unsigned size, uint64_t code) {
    const struct th_record record = {
        .kind = (uint8_t)kind,
        .size = (uint16_t)size,
        .address = address - address % TH_LINE_SIZE,
        .value = UINT64_MAX >> (TH_LINE_SIZE - size) << address % TH_LINE_SIZE,
        .extra = code,
    };
    put_record(&recorder, thread, record, NULL);
}

void load(uint32_t thread, uint64_t address) { touch(thread, TH_READ, address, 4, next_code++); }

void store(uint32_t thread, uint64_t address) { touch(thread, TH_WRITE, address, 4, next_code++); }

void locked_store(uint32_t thread, uint64_t address) {
    act(thread, TH_LOCK, TH_MUTEX, OBJECT, 0);
    store(thread, address);
    act(thread, TH_UNLOCK, TH_MUTEX, OBJECT, 0);
}

void exit_process(void) {
    for (uint32_t thread = 0; thread < recorder.threads.count; thread++) {
        if (recorder.threads.items[thread].records.count > 0) {
            finish(thread);
        }
    }
}

enum status analyze_files(void) {
    report_free(&outcome);
    struct path_list list = {0};
    const bool is_usable =
        find_traces(recorder.folder, &list, &refusal) && analyze_traces(&list, &outcome, &refusal);
    path_list_free(&list);
    return is_usable ? report_status(&outcome) : STATUS_UNUSABLE;
}

void expect_races(size_t count) {
    exit_process();
    const enum status status = analyze_files();
    assert_true(report_is_complete(&outcome));
    assert_int_equal(outcome.findings.count, count);
    assert_int_equal(status, count > 0 ? STATUS_FINDINGS : STATUS_CLEAN);
}

char *written(report_writer *write) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = must_have(open_memstream(&text, &size));
    write(&outcome, stream);
    fclose(stream);
    return text;
}
