/* Seeded random recordings with every primitive: the dump has the recording's verdicts, and so has
 * its serial form. */
#include "scenario.h"

#include "analyzer_driver.h"
#include "notation/dump.h"

enum { RECORDINGS = 1500, THREADS = 3, STEPS = 40, ARENA = 0x10000, ARENA_SIZE = 256 };

static const struct {
    enum th_kind kind;
    unsigned detail;
} object_events[] = {
    {TH_LOCK, TH_MUTEX},
    {TH_LOCK, TH_SPINLOCK | TH_TRIED},
    {TH_LOCK, TH_MUTEX | TH_OWNER_DIED},
    {TH_LOCK, TH_RWLOCK},
    {TH_LOCK, TH_RWLOCK | TH_SHARED | TH_TRIED},
    {TH_UNLOCK, TH_MUTEX},
    {TH_UNLOCK, TH_RWLOCK},
    {TH_UNLOCK, TH_MUTEX | TH_REFUSED},
    {TH_RELEASE, TH_SEMAPHORE},
    {TH_ACQUIRE, TH_SEMAPHORE},
    {TH_RELEASE, TH_CHANNEL},
    {TH_ACQUIRE, TH_CHANNEL},
    {TH_RELEASE, TH_CONDITION},
    {TH_ACQUIRE, TH_CONDITION},
    {TH_INIT, TH_BARRIER},
    {TH_BARRIER_ARRIVE, TH_BARRIER},
    {TH_BARRIER_LEAVE, TH_BARRIER},
    {TH_DESTROY, TH_MUTEX},
    {TH_DESTROY, TH_CHANNEL},
};

static void take_step(uint64_t *seed, uint32_t thread) {
    static const enum th_kind memory_events[] = {TH_ALLOC, TH_ALLOC, TH_MAP, TH_FREE, TH_UNMAP};
    const uint64_t address = ARENA + random_below(seed, ARENA_SIZE / 8) * 8;
    const uint64_t choice = random_below(seed, 20);
    if (choice < 3) {
        touch(thread, choice == 0 ? TH_READ : TH_WRITE, address + random_below(seed, 4), 4,
              address);
    } else if (choice == 3) {
        act(thread, TH_WRITE_RANGE, 0, address, 1 + random_below(seed, 40));
    } else if (choice < 6) {
        act(thread, memory_events[random_below(seed, COUNT_OF(memory_events))],
            random_below(seed, 2) ? TH_BY_RUNTIME : 0, address, random_below(seed, 80));
    } else if (choice == 6) {
        act(thread, random_below(seed, 2) ? TH_CLAIM_OPEN : TH_CLAIM_CLOSE, 0, 0, 0);
    } else {
        const size_t which = random_below(seed, COUNT_OF(object_events));
        const enum th_kind kind = object_events[which].kind;
        /* Locks lie outside the arena, since no program may reuse one that is held. */
        act(thread, kind, object_events[which].detail,
            kind == TH_LOCK || kind == TH_UNLOCK ? OBJECT : ARENA, 2);
    }
}

static void record_randomly(uint64_t seed) {
    spawn_threads(THREADS - 1);
    uint32_t live = THREADS;
    for (int step = 0; step < STEPS; step++) {
        if (live > 1 && random_below(&seed, STEPS) == 0) {
            finish(--live);
        }
        take_step(&seed, (uint32_t)random_below(&seed, live));
    }
    exit_process();
}

static char *dump_recording(void) {
    char *text = NULL;
    size_t size = 0;
    struct error error;
    struct source *source = source_open(recorder.folder, &error);
    assert_non_null(source);
    FILE *out = open_memstream(&text, &size);
    assert_true(dump_source(source, out, &error));
    fclose(out);
    source_close(source);
    return text;
}

static void expect_same_verdicts(const char *text) {
    struct report report;
    struct error error = {0};
    analyze_text(text, strlen(text), &report, &error);
    assert_string_equal(error.message, "");
    /* The notation keeps the order that locks give, but not how they were misused. */
    const bool has_others = outcome.findings.count > report_count(&outcome, FINDING_MISUSE) +
                                                         report_count(&outcome, FINDING_DEADLOCK);
    assert_int_equal(report_status(&report), has_others ? report_status(&outcome) : STATUS_CLEAN);
    assert_int_equal(named_conditions(&report), named_conditions(&outcome));
    assert_int_equal(report_well_synchronised(&report), report_well_synchronised(&outcome));
    assert_int_equal(report_count(&report, FINDING_ATOMICITY) > 0,
                     report_count(&outcome, FINDING_ATOMICITY) > 0);
    report_free(&report);
}

static void a_dump_has_the_verdicts_of_its_recording(void **state) {
    int racy = 0;
    int serialised = 0;
    for (uint64_t seed = 1; seed <= RECORDINGS; seed++) {
        scenario_begin(state);
        record_randomly(seed);
        analyze_files();
        assert_true(report_is_complete(&outcome));
        char *text = dump_recording();
        expect_same_verdicts(text);
        racy += outcome.racy_events > 0;

        char *serial = NULL;
        struct error error;
        if (serialize_text(text, strlen(text), &serial, &error) == STATUS_CLEAN) {
            expect_same_verdicts(serial);
            serialised++;
        }
        free(serial);
        free(text);
        scenario_end(state);
    }
    assert_in_range(racy, RECORDINGS / 5, RECORDINGS * 4 / 5);
    assert_true(serialised > RECORDINGS / 20);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_dump_has_the_verdicts_of_its_recording)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
