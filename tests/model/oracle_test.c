/* The analyzer against the oracle, on seeded random traces. An argument multiplies their number. */
#include <stdlib.h>

#include "unit.h"

#include "analyzer_driver.h"
#include "generator.h"
#include "oracle.h"

enum { TRACES = 1000, TRACES_PER_CONDITION = 750 };

static int scale = 1;

struct trial {
    unsigned seed;
    struct sample trace;
    char *text;
    size_t size;
};

/* How many traces showed each thing, so that a property cannot hold for want of cases. */
struct tally {
    int racy;
    int escaping;
    int reordered;
    int out_and_back;
    int cycles;
    int breaking[CONDITION_COUNT + 1];
};

static void expect(const struct trial *trial, bool holds, const char *property) {
    if (!holds) {
        fprintf(stderr, "%sseed %u: expected that %s\n", trial->text, trial->seed, property);
    }
    assert_true(holds);
}

static void check_serialize(const struct trial *trial, bool must_succeed, struct tally *tally) {
    char *text = NULL;
    struct error error;
    struct sample serial;
    if (serialize_text(trial->text, trial->size, &text, &error) != STATUS_CLEAN) {
        expect(trial, !must_succeed, "serialize succeeds");
        expect(trial, text[0] == '\0', "a refusal prints no trace");
        free(text);
        return;
    }
    const bool is_changed = strcmp(text, trial->text) != 0;
    tally->reordered += is_changed;
    expect(trial, is_changed != oracle_is_serial(&trial->trace), "only a serial trace stays");
    expect(trial, sample_parse(text, &serial), "serialize prints the notation");
    expect(trial, oracle_is_serial(&serial), "the result is serial");
    expect(trial, oracle_are_equivalent(&trial->trace, &serial), "the result is equivalent");
    expect(trial, oracle_broken_conditions(&serial) == 0, "the result is well-formed");
    free(text);
}

static void check_atomicity(const struct trial *trial, bool is_found, bool is_racy,
                            struct tally *tally) {
    const bool out_and_back = oracle_leads_out_and_back(&trial->trace);
    const bool has_serial = oracle_has_serial_equivalent(&trial->trace);
    tally->out_and_back += out_and_back;
    tally->cycles += is_found && !out_and_back;
    expect(trial, is_found || !out_and_back, "a way out and back is an atomicity finding");
    expect(trial, !is_found || out_and_back || !has_serial, "a cycle leaves no serial trace");
    check_serialize(trial, has_serial && !is_found && !is_racy, tally);
}

static void check(const struct trial *trial, struct recipe recipe, struct tally *tally) {
    const unsigned broken = oracle_broken_conditions(&trial->trace);
    const int racy = oracle_racy_events(&trial->trace);
    struct report report;
    struct error error;
    expect(trial, analyze_text(trial->text, trial->size, &report, &error), "it can be read");
    expect(trial, named_conditions(&report) == broken, "the same conditions are named");
    expect(trial, report_is_well_formed(&report) == (broken == 0), "well_formed agrees");
    expect(trial, report.racy_events == (uint64_t)racy, "racy_events agrees");
    expect(trial, report_well_synchronised(&report) == (racy == 0 ? VERDICT_YES : VERDICT_NO),
           "well_synchronised agrees");
    const bool breaks_atomicity = report_count(&report, FINDING_ATOMICITY) > 0;
    report_free(&report);

    if (broken == 0 && racy == 0 && !recipe.locks) {
        expect(trial, !oracle_leads_out(&trial->trace), "the proposition holds");
        expect(trial, !breaks_atomicity, "the theorem leaves no atomicity finding");
        check_serialize(trial, true, tally);
    } else if (broken == 0) {
        check_atomicity(trial, breaks_atomicity, racy > 0, tally);
    }
    tally->racy += racy > 0;
    tally->escaping += oracle_has_escape(&trial->trace);
    for (int condition = 1; condition <= CONDITION_COUNT; condition++) {
        tally->breaking[condition] += (broken & 1U << condition) != 0;
    }
}

static struct tally try_recipe(struct recipe recipe, int count) {
    static unsigned seed;
    struct tally tally = {0};
    for (int done = 0; done < count * scale;) {
        struct trial trial = {.seed = ++seed};
        generate(trial.seed, recipe, &trial.trace);
        FILE *out = must_have(open_memstream(&trial.text, &trial.size));
        sample_print(&trial.trace, out);
        fclose(out);
        if (trial.trace.length > 0) {
            check(&trial, recipe, &tally);
            done++;
        }
        free(trial.text);
    }
    print_message("%d traces: %d racy, %d with escape, %d reordered, %d out and back, %d cycles\n",
                  count * scale, tally.racy, tally.escaping, tally.reordered, tally.out_and_back,
                  tally.cycles);
    return tally;
}

static void well_synchronised_traces_have_serial_equivalents(void **state) {
    (void)state;
    const struct tally tally = try_recipe((struct recipe){0}, 2 * TRACES);
    assert_true(tally.escaping > TRACES / 10);
    assert_true(tally.reordered > TRACES / 2);
}

static void races_are_counted_exactly(void **state) {
    (void)state;
    const struct tally tally = try_recipe((struct recipe){.races = true}, 2 * TRACES);
    assert_true(tally.racy > TRACES / 2);
    assert_true(tally.escaping > TRACES / 10);
}

static void each_condition_is_named_when_broken(void **state) {
    (void)state;
    for (int condition = 1; condition <= CONDITION_COUNT; condition++) {
        const struct recipe recipe = {.races = true, .condition = condition};
        assert_true(try_recipe(recipe, TRACES_PER_CONDITION).breaking[condition] >
                    TRACES_PER_CONDITION / 2);
    }
}

static void several_broken_conditions_are_all_named(void **state) {
    (void)state;
    const struct recipe recipe = {.races = true, .condition = 4, .reckless = true};
    assert_true(try_recipe(recipe, TRACES).breaking[CONDITION_COUNT] > TRACES / 10);
}

static void locks_and_claims_are_checked_for_atomicity(void **state) {
    (void)state;
    const struct tally tally = try_recipe((struct recipe){.locks = true}, 3 * TRACES);
    assert_true(tally.out_and_back > TRACES / 10);
    assert_true(tally.cycles > 0);
    assert_true(tally.reordered > TRACES / 10);
}

int main(int argc, char **argv) {
    scale = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 1;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(well_synchronised_traces_have_serial_equivalents),
        cmocka_unit_test(races_are_counted_exactly),
        cmocka_unit_test(each_condition_is_named_when_broken),
        cmocka_unit_test(several_broken_conditions_are_all_named),
        cmocka_unit_test(locks_and_claims_are_checked_for_atomicity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
