#include "explore/outcomes.h"

#include <string.h>

#include "base/files.h"
#include "explore/shrink.h"

enum { MOST_SHRUNK = 8 };

static uint64_t fingerprint_bytes(struct bytes_seen bytes) {
    uint64_t fingerprint = FINGERPRINT_SEED;
    for (size_t i = 0; i < bytes.size; i++) {
        fingerprint = (fingerprint ^ (unsigned char)bytes.data[i]) * 0x100000001b3;
    }
    return fingerprint;
}

static struct seen_outcome *find_or_add(struct outcomes *outcomes, const struct result *result) {
    const uint64_t key = result->ending == TH_ENDS_AT_LIMIT ? 0 : fingerprint_bytes(result->output);
    for (uint64_t attempt = 0;; attempt++) {
        const uint32_t number = pair_table_intern(&outcomes->numbers, key, attempt);
        ARRAY_REACH(outcomes->seen, number);
        struct seen_outcome *seen = &outcomes->seen.items[number];
        if (seen->runs == 0 || results_agree(&seen->result, result)) {
            return seen;
        }
    }
}

void outcomes_add(struct outcomes *outcomes, const struct runner *runner, struct result *result) {
    const struct th_exchange *run = runner->venue.exchange;
    struct seen_outcome *seen = find_or_add(outcomes, result);
    if (seen->runs++ > 0 && run->result.turn_count >= seen->schedule.turns.count) {
        result_free(result);
        return;
    }
    result_free(&seen->result);
    seen->result = *result;
    seen->patience = run->plan.patience;
    seen->schedule.clock = runner->subject->clock;
    seen->schedule.input_size = runner->subject->input.size;
    seen->schedule.ending = result->ending;
    schedule_take_turns(&seen->schedule, run);
}

enum repetition { REPEATS, DIFFERS, UNKNOWN };

static enum repetition repeat(const struct seen_outcome *seen, struct runner *runner) {
    struct th_exchange *exchange = runner->venue.exchange;
    exchange->plan = (struct th_plan){.strategy = TH_STRICT,
                                      .ending = (uint8_t)seen->schedule.ending,
                                      .patience = UINT32_MAX,
                                      .wants_story = true};
    schedule_give_turns(&seen->schedule, exchange);
    struct error ignored;
    struct result result;
    if (is_interrupted || !runner_begin(runner, &ignored) ||
        !runner_finish(runner, &result, &ignored)) {
        return UNKNOWN;
    }
    const bool agrees = results_agree(&result, &seen->result) &&
                        exchange->result.ending != TH_ENDS_UNFIT &&
                        exchange->result.steps == schedule_steps(&seen->schedule);
    result_free(&result);
    return agrees ? REPEATS : DIFFERS;
}

bool outcomes_repeat(const struct outcomes *outcomes, struct runner *runner) {
    const struct seen_outcome *first = outcomes->seen.items;
    return outcomes->seen.count == 0 || first->result.ending == TH_ENDS_AT_LIMIT ||
           repeat(first, runner) != DIFFERS;
}

static struct program_text keep_text(struct report *report, struct bytes_seen *bytes) {
    const struct program_text text = {report_adopt(report, bytes->data), bytes->size};
    *bytes = (struct bytes_seen){0};
    return text;
}

/* Crashes and deadlocks, then other failures, then the rest; the common before the rare. */
static int compare_outcomes(const void *left, const void *right) {
    const struct seen_outcome *both[] = {left, right};
    int gravity[2];
    for (size_t i = 0; i < COUNT_OF(both); i++) {
        const struct result *result = &both[i]->result;
        gravity[i] = result->ending == TH_ENDS_BY_CRASH || result_is_deadlock(result) ? 2
                     : result->ending == TH_ENDS_AT_LIMIT || result->status != 0      ? 1
                                                                                      : 0;
    }
    if (gravity[0] != gravity[1] || both[0]->runs != both[1]->runs) {
        return gravity[0] != gravity[1]        ? gravity[1] - gravity[0]
               : both[0]->runs < both[1]->runs ? 1
                                               : -1;
    }
    return strcmp(both[0]->result.output.data, both[1]->result.output.data);
}

static void explain(struct seen_outcome *seen, struct runner *runner, const struct review *review,
                    struct outcome *outcome) {
    if (!is_interrupted) {
        shrink(runner, &seen->schedule, &seen->result, seen->patience);
    }
    const enum repetition repetition = repeat(seen, runner);
    if (repetition == REPEATS) {
        review_story(review, &runner->venue, outcome);
    } else if (repetition == DIFFERS) {
        report_warn(review->report, "a failing schedule led to another run when it was repeated, "
                                    "so the program depends on more than its schedule");
    }
}

bool outcomes_publish(struct outcomes *outcomes, struct runner *runner, const struct review *review,
                      const char *folder, struct exploration *exploration, struct error *error) {
    struct report *report = review->report;
    const size_t count = outcomes->seen.count;
    struct outcome *listed = report_allocate(report, count + 1, sizeof *listed);
    if (count > 0) {
        qsort(outcomes->seen.items, count, sizeof *outcomes->seen.items, compare_outcomes);
    }
    for (size_t i = 0; i < count; i++) {
        struct seen_outcome *seen = &outcomes->seen.items[i];
        struct outcome *outcome = &listed[i];
        *outcome = (struct outcome){.status = seen->result.status,
                                    .is_crash = seen->result.ending == TH_ENDS_BY_CRASH,
                                    .is_deadlock = result_is_deadlock(&seen->result),
                                    .is_stopped = seen->result.ending == TH_ENDS_AT_LIMIT,
                                    .runs = seen->runs};
        if (i < MOST_SHRUNK && (outcome->is_deadlock || outcome->status != 0)) {
            explain(seen, runner, review, outcome);
        }
        outcome->turn_count = seen->schedule.turns.count;
        outcome->output = keep_text(report, &seen->result.output);
        outcome->errors = keep_text(report, &seen->result.errors);
        outcome->schedule = report_adopt(
            report, schedule_write(&seen->schedule, folder,
                                   last_component(runner->subject->command[0]), error));
        if (outcome->schedule == NULL) {
            return false;
        }
    }
    exploration->outcomes = listed;
    exploration->outcome_count = count;
    return true;
}

void outcomes_free(struct outcomes *outcomes) {
    for (size_t i = 0; i < outcomes->seen.count; i++) {
        result_free(&outcomes->seen.items[i].result);
        schedule_free(&outcomes->seen.items[i].schedule);
    }
    free(outcomes->seen.items);
    pair_table_free(&outcomes->numbers);
}
