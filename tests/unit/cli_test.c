/* Options, paths and child processes. */
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/child.h"
#include "cli/options.h"
#include "cli/program.h"
#include "input/paths.h"
#include "scenario.h"

/* The words are in writable memory, as a real command line is. */
static enum parse_result parse(const struct command *command, char *line,
                               struct arguments *arguments) {
    static char *words[16];
    for (size_t i = 0; (words[i] = strsep(&line, " ")) != NULL; i++) {
    }
    return options_parse(command, words, arguments, &refusal);
}

static int ask_parent_to_be_ended(const void *context, struct error *error) {
    (void)context;
    (void)error;
    const pid_t stand_in = getppid();
    if (fork() == 0) {
        _exit(kill(stand_in, SIGTERM));
    }
    return pause();
}

static int give_up(const void *reason, struct error *error) {
    return fail(error, "%s", (const char *)reason);
}

static void options_may_follow_paths(void **state) {
    (void)state;
    struct arguments arguments;
    char line[] = "a --format=json - --output f -- --b";
    assert_int_equal(parse(&analyze_command, line, &arguments), PARSE_RUN);
    assert_string_equal(arguments.options[OPTION_FORMAT], "json");
    assert_string_equal(arguments.options[OPTION_OUTPUT], "f");
    assert_int_equal(arguments.operand_count, 3);
    assert_string_equal(arguments.operands[2], "--b");
}

static void a_program_keeps_its_own_options(void **state) {
    (void)state;
    struct arguments arguments;
    char line[] = "-o d app --help -o";
    assert_int_equal(parse(&record_command, line, &arguments), PARSE_RUN);
    assert_string_equal(arguments.options[OPTION_DIRECTORY], "d");
    assert_int_equal(arguments.operand_count, 3);
    assert_null(arguments.operands[3]);
}

static void mistakes_are_explained(void **state) {
    (void)state;
    struct arguments arguments;
    assert_int_equal(parse(&analyze_command, (char[]){"--fromat json"}, &arguments), PARSE_FAILED);
    assert_contains(refusal.message, "did you mean '--format'");
    assert_int_equal(parse(&analyze_command, (char[]){"a --output"}, &arguments), PARSE_FAILED);
    assert_contains(refusal.message, "needs a FILE");
    assert_int_equal(parse(&run_command, (char[]){"--"}, &arguments), PARSE_FAILED);
    assert_contains(refusal.message, "needs a command");
}

static void a_missing_path_is_named(void **state) {
    (void)state;
    struct path_list list = {0};
    assert_false(find_traces("/no/such/trace", &list, &refusal));
    assert_contains(refusal.message, "/no/such/trace: No such file");
}

static void signals_and_errors_pass_through_a_child(void **state) {
    (void)state;
    struct child child;
    assert_true(child_run(ask_parent_to_be_ended, NULL, &child, &refusal));
    assert_int_equal(child.status, 128 + SIGTERM);
    assert_false(child_run(give_up, "no way", &child, &refusal));
    assert_string_equal(refusal.message, "no way");
}

static void a_static_interpreter_is_an_obstacle(void **state) {
    (void)state;
    static const char header[64] = "\177ELF\2\1\1\0\0\0\0\0\0\0\0\0\2\0\76\0\1";
    char *binary = must_format("%s/static", recorder.folder);
    char *script = must_format("%s/script", recorder.folder);
    char *line = must_format("#! %s -x\n", binary);
    append_to_file(binary, header, sizeof header);
    append_to_file(script, line, strlen(line));
    assert_false(program_takes_preload(script, &refusal));
    assert_contains(refusal.message, "static is statically linked");
    assert_true(program_takes_preload("/proc/self/exe", &refusal));
    free(line);
    free(script);
    free(binary);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SCENARIO(options_may_follow_paths),
        SCENARIO(a_program_keeps_its_own_options),
        SCENARIO(mistakes_are_explained),
        SCENARIO(a_missing_path_is_named),
        SCENARIO(signals_and_errors_pass_through_a_child),
        SCENARIO(a_static_interpreter_is_an_obstacle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
