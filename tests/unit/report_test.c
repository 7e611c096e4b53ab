/* Findings in words: symbols, ids and formats. The traced module is this very program. */
#include <jansson.h>
#include <link.h>
#include <sys/stat.h>

#include "base/printable.h"
#include "scenario.h"
#include "symbols/debug_info.h"

#define BASE 0x7f0000000000ULL

static volatile int shared_counters[4];
static int inlined_line;

__attribute__((noinline)) static uintptr_t return_address(void) {
    return (uintptr_t)__builtin_return_address(0);
}

__attribute__((always_inline)) static inline uintptr_t inlined_callee(void) {
    const uintptr_t address = (inlined_line = __LINE__, return_address());
    shared_counters[0]++;
    return address;
}

static uint64_t in_file(uintptr_t address) { return address - _r_debug.r_map->l_addr; }

static void load_module(uint64_t base, const char *path, uint64_t file_size) {
    struct {
        struct th_module file;
        char path[TH_MAX_PAYLOAD / 2];
    } payload = {.file = {.bias = base, .file_size = file_size}};
    const int length = snprintf(payload.path, sizeof payload.path, "%s", path);
    const struct th_record record = {.kind = TH_MODULE_LOAD,
                                     .size = (uint16_t)(sizeof payload.file + (size_t)length),
                                     .address = base,
                                     .value = 1 << 30};
    put_record(&recorder, 0, record, &payload);
}

/* Returns the finding's id. */
__attribute__((noinline)) static uint64_t race_in(const char *path, uint64_t base,
                                                  uint64_t file_size) {
    const uint64_t code = base + in_file(inlined_callee()) - 1;
    const uint64_t counter = base + in_file((uintptr_t)&shared_counters[2]);
    load_module(base, path, file_size);
    spawn(0, 1);
    touch(0, TH_WRITE, counter, 4, code);
    touch(1, TH_READ, counter, 4, code);
    touch(1, TH_WRITE, counter, 4, code - 1);
    expect_races(file_size == 0 && strcmp(path, "/proc/self/exe") == 0 ? 1 : 2);
    return outcome.findings.items[0].id;
}

static const struct stack *first_stack(void) { return &outcome.findings.items[0].events[0].stack; }

static void debug_information_gives_inlined_frames_and_folds_by_line(void **state) {
    (void)state;
    race_in("/proc/self/exe", BASE, 0);
    const struct finding *finding = &outcome.findings.items[0];
    assert_int_equal(finding->count, 2);
    assert_string_equal(finding->memory.name, "shared_counters");
    assert_int_equal(finding->memory.offset, 8);
    assert_int_equal(first_stack()->count, 2);
    assert_string_equal(first_stack()->frames[0].function, "inlined_callee");
    assert_int_equal(first_stack()->frames[0].line, inlined_line);
    assert_string_equal(first_stack()->frames[1].function, "race_in");
    char *text = written(report_write_text);
    assert_contains(text, "race: read by T1 and write by T0, unordered, on global 'shared_c");
    assert_contains(text, ">     const uintptr_t address = (inlined_line");
    free(text);
}

static void the_id_does_not_depend_on_the_layout(void **state) {
    (void)state;
    const uint64_t id = race_in("/proc/self/exe", BASE, 0);
    scenario_end(NULL);
    scenario_begin(NULL);
    assert_int_equal(race_in("/proc/self/exe", BASE / 2, 0), id);
}

static void a_changed_binary_is_named_and_not_symbolised(void **state) {
    (void)state;
    race_in("/proc/self/exe", BASE, 1);
    assert_contains(outcome.warnings.items[0], "/proc/self/exe has changed");
    assert_string_equal(first_stack()->frames[0].module, "exe");
    assert_null(first_stack()->frames[0].function);
    assert_null(outcome.findings.items[0].memory.name);
}

static void frames_belong_to_the_module_of_their_time(void **state) {
    (void)state;
    load_module(BASE, "first.so", 0);
    spawn(0, 1);
    touch(0, TH_WRITE, X, 4, BASE + 16);
    act(0, TH_MODULE_UNLOAD, 0, BASE, 1 << 30);
    load_module(BASE, "second.so", 0);
    touch(1, TH_WRITE, X, 4, BASE + 16);
    expect_races(1);
    assert_string_equal(first_stack()->frames[0].module, "second.so");
    assert_string_equal(outcome.findings.items[0].events[1].stack.frames[0].module, "first.so");
    assert_int_equal(first_stack()->frames[0].offset, 16);
}

static void a_redefined_context_counts_from_there_on(void **state) {
    (void)state;
    spawn(0, 1);
    for (uint64_t caller = 1; caller <= 2; caller++) {
        put_record(&recorder, 1, (struct th_record){TH_CONTEXT, 0, 0, 0, 1, 1, caller * 100}, NULL);
        put_record(&recorder, 1, (struct th_record){TH_WRITE, 0, 1, 1, X * caller, 1, 50}, NULL);
    }
    store(0, X * 2);
    expect_races(1);
    assert_int_equal(first_stack()->count, 2);
    assert_int_equal(first_stack()->frames[1].offset, 199);
}

static void hostile_names_stay_text(void **state) {
    (void)state;
    race_in("/missing/a\033[2J\"\xff\n", BASE, 0);
    char *text = written(report_write_text);
    assert_contains(text, "a\\x1b[2J\"\\xff\\x0a+0x");
    assert_null(strchr(text, '\033'));
    free(text);

    text = written(report_write_json);
    json_t *root = json_loads(text, 0, NULL);
    const char *module = NULL;
    int is_synchronised = 1;
    assert_int_equal(json_unpack(root, "{s:b, s:[{s:[{s:[{s:s, s:n}]}]}]}", "well_synchronised",
                                 &is_synchronised, "findings", "accesses", "stack", "module",
                                 &module, "line"),
                     0);
    assert_false(is_synchronised);
    assert_string_equal(module, "a\033[2J\"\\xff\n");
    json_decref(root);
    free(text);
}

static void only_valid_and_harmless_characters_pass(void **state) {
    (void)state;
    char *text = printable("\xc3\xa9 \xf0\x9f\x98\x80 \xc0\xaf \xed\xa0\x80 \xc2\x9b \xe2\x80");
    assert_string_equal(
        text, "\xc3\xa9 \xf0\x9f\x98\x80 \\xc0\\xaf \\xed\\xa0\\x80 \\xc2\\x9b \\xe2\\x80");
    free(text);
}

static void names_are_demangled(void **state) {
    (void)state;
    assert_string_equal(readable_name(&outcome, "_ZN4Bank7depositEi"), "Bank::deposit(int)");
    assert_string_equal(readable_name(&outcome, "_ZN4bank7deposit17h0123456789abcdefE"),
                        "bank::deposit");
    assert_string_equal(readable_name(&outcome, "calls.0"), "calls");
    assert_string_equal(readable_name(&outcome, "optind@GLIBC_2.2.5"), "optind");
    assert_string_equal(readable_name(&outcome, "i"), "i");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SCENARIO(debug_information_gives_inlined_frames_and_folds_by_line),
        SCENARIO(the_id_does_not_depend_on_the_layout),
        SCENARIO(a_changed_binary_is_named_and_not_symbolised),
        SCENARIO(frames_belong_to_the_module_of_their_time),
        SCENARIO(a_redefined_context_counts_from_there_on),
        SCENARIO(hostile_names_stay_text),
        SCENARIO(only_valid_and_harmless_characters_pass),
        SCENARIO(names_are_demangled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
