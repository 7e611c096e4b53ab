#include "explore/schedule.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "input/text/lines.h"
#include "report/report.h"

enum { SCHEDULE_VERSION = 1, HEXADECIMAL = 16, CHECK_DIGITS = 8, SHAPE_DIGITS = 4 };

static const char *const ending_names[] = {
    [TH_ENDS_BY_EXIT] = "exit",  [TH_ENDS_BY_CRASH] = "crash", [TH_ENDS_IN_DEADLOCK] = "deadlock",
    [TH_ENDS_SPINNING] = "spin", [TH_ENDS_AT_LIMIT] = "limit",
};

void schedule_take_turns(struct schedule *schedule, const struct th_exchange *exchange) {
    schedule->turns.count = 0;
    for (size_t i = 0; i < exchange->result.turn_count && i < TH_MAX_TURNS; i++) {
        if (exchange->taken[i].steps > 0) {
            ARRAY_PUSH(schedule->turns, exchange->taken[i]);
        }
    }
}

void schedule_give_turns(const struct schedule *schedule, struct th_exchange *exchange) {
    exchange->plan.turn_count = (uint32_t)schedule->turns.count;
    for (size_t i = 0; i < schedule->turns.count; i++) {
        exchange->planned[i] = schedule->turns.items[i];
    }
}

uint64_t schedule_steps(const struct schedule *schedule) {
    uint64_t steps = 0;
    for (size_t i = 0; i < schedule->turns.count; i++) {
        steps += schedule->turns.items[i].steps;
    }
    return steps;
}

size_t schedule_preemptions(const struct schedule *schedule) {
    size_t count = 0;
    for (size_t i = 0; i < schedule->turns.count; i++) {
        count += schedule->turns.items[i].end == TH_TURN_PREEMPTED;
    }
    return count;
}

void schedule_free(struct schedule *schedule) {
    free(schedule->turns.items);
    *schedule = (struct schedule){0};
}

/* Of the values rather than the bytes, so that an editor's line ends do no harm. */
static uint32_t check_of(const struct schedule *schedule) {
    uint64_t sum = fingerprint_number(FINGERPRINT_SEED, schedule->clock);
    sum = fingerprint_number(fingerprint_number(sum, schedule->input_size), schedule->ending);
    for (size_t i = 0; i < schedule->turns.count; i++) {
        const struct th_turn *turn = &schedule->turns.items[i];
        sum = fingerprint_number(fingerprint_number(sum, turn->thread), turn->steps);
        sum = fingerprint_number(sum, turn->shape);
    }
    return (uint32_t)(sum ^ sum >> 32);
}

static void print_schedule(const struct schedule *schedule, FILE *stream) {
    fprintf(stream, "tracehook schedule %d\nclock %" PRIu64 "\ninput %" PRIu64 "\n",
            SCHEDULE_VERSION, schedule->clock, schedule->input_size);
    for (size_t i = 0; i < schedule->turns.count; i++) {
        const struct th_turn *turn = &schedule->turns.items[i];
        if (turn->thread == TH_TIMER) {
            fputs("timer", stream);
        } else {
            fprintf(stream, "T%u", turn->thread);
        }
        fprintf(stream, " %" PRIu64 " %04x\n", turn->steps, turn->shape);
    }
    fprintf(stream, "end %s %08x\n", ending_names[schedule->ending], check_of(schedule));
}

char *schedule_write(const struct schedule *schedule, const char *folder, const char *program,
                     struct error *error) {
    char *path = must_format("%s/%s-%08x.schedule", folder, program, check_of(schedule));
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
    FILE *stream = descriptor >= 0 ? must_have(fdopen(descriptor, "w")) : NULL;
    if (stream != NULL) {
        print_schedule(schedule, stream);
        const bool is_written = !ferror(stream);
        if (fclose(stream) == 0 && is_written) {
            return path;
        }
    }
    fail(error, "cannot write %s: %s", path, strerror(errno));
    free(path);
    return NULL;
}

static bool to_hexadecimal(struct span word, size_t most_digits, uint64_t *number) {
    char digits[CHECK_DIGITS + 1] = {0};
    if (word.length == 0 || word.length > most_digits) {
        return false;
    }
    memcpy(digits, word.text, word.length);
    *number = strtoull(digits, NULL, HEXADECIMAL);
    return strspn(digits, "0123456789abcdefABCDEF") == word.length;
}

enum { MOST_WORDS = 3 };

struct reader {
    struct lines lines;
    /* Of the latest line that is not blank. One more is for what should not be there. */
    struct span words[MOST_WORDS + 1];
};

static enum line_result read_words(struct reader *reader, struct error *error) {
    struct span line;
    enum line_result result;
    do {
        result = lines_next(&reader->lines, &line, error);
        struct span before_comment;
        if (result == LINE_READ && span_cut(&line, '#', &before_comment)) {
            line = before_comment;
        }
        for (size_t i = 0; i < COUNT_OF(reader->words) && result == LINE_READ; i++) {
            reader->words[i] = span_next_word(&line);
        }
    } while (result == LINE_READ && reader->words[0].length == 0);
    return result;
}

static bool next_line(struct reader *reader, struct error *error) {
    const enum line_result result = read_words(reader, error);
    return result == LINE_READ || (result == LINE_END && fail(error, "the schedule is cut short"));
}

static bool read_header(struct reader *reader, struct error *error) {
    const struct span *words = reader->words;
    uint64_t version = 0;
    if (read_words(reader, error) != LINE_READ || !span_is(words[0], "tracehook") ||
        !span_is(words[1], "schedule") || !span_to_number(words[2], &version) ||
        words[MOST_WORDS].length > 0) {
        return fail(error, "not a schedule: expected 'tracehook schedule %d'", SCHEDULE_VERSION);
    }
    return version == SCHEDULE_VERSION ||
           fail(error, "the schedule has version %" PRIu64 ", but this tracehook reads version %d",
                version, SCHEDULE_VERSION);
}

static bool read_setting(struct reader *reader, const char *name, uint64_t *value,
                         struct error *error) {
    const struct span *words = reader->words;
    return next_line(reader, error) &&
           ((span_is(words[0], name) && span_to_number(words[1], value) && words[2].length == 0) ||
            fail(error, "the schedule is damaged: expected '%s' and a number", name));
}

static bool to_thread(struct span word, uint64_t *thread) {
    *thread = TH_TIMER;
    return span_is(word, "timer") ||
           ((word.text[0] | ' ') == 't' && span_to_number(span_after(word, 1), thread) &&
            *thread < TH_TIMER);
}

static bool take_turn(const struct span *words, struct schedule *schedule, struct error *error) {
    uint64_t thread = 0;
    uint64_t steps = 0;
    uint64_t shape = 0;
    if (!to_thread(words[0], &thread) || !span_to_number(words[1], &steps) || steps == 0 ||
        !to_hexadecimal(words[2], SHAPE_DIGITS, &shape) || words[MOST_WORDS].length > 0) {
        return fail(error, "the schedule is damaged: expected a turn such as 'T1 12 0f3a'");
    }
    ARRAY_PUSH(schedule->turns, (struct th_turn){steps, (uint32_t)thread, (uint16_t)shape, 0});
    return schedule->turns.count <= TH_MAX_TURNS ||
           fail(error, "the schedule has more than %d turns", TH_MAX_TURNS);
}

static bool take_end(const struct span *words, struct schedule *schedule, struct error *error) {
    uint64_t check = 0;
    while (schedule->ending < COUNT_OF(ending_names) &&
           !span_is(words[1], ending_names[schedule->ending])) {
        schedule->ending++;
    }
    if (schedule->ending == COUNT_OF(ending_names) || words[MOST_WORDS].length > 0 ||
        !to_hexadecimal(words[2], CHECK_DIGITS, &check)) {
        return fail(error, "the schedule is damaged: expected an end such as 'end exit 1a2b3c4d'");
    }
    return check == check_of(schedule) || fail(error, "the schedule is damaged: wrong checksum");
}

static bool read_content(struct reader *reader, struct schedule *schedule, struct error *error) {
    bool is_sound =
        read_header(reader, error) && read_setting(reader, "clock", &schedule->clock, error) &&
        read_setting(reader, "input", &schedule->input_size, error) && next_line(reader, error);
    while (is_sound && !span_is(reader->words[0], "end")) {
        is_sound = take_turn(reader->words, schedule, error) && next_line(reader, error);
    }
    return is_sound && take_end(reader->words, schedule, error) &&
           (read_words(reader, error) == LINE_END ||
            fail(error, "the schedule is damaged: it goes on after its end"));
}

bool schedule_read(const char *path, struct schedule *schedule, struct error *error) {
    *schedule = (struct schedule){0};
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return fail(error, "%s: %s", path, strerror(errno));
    }
    struct reader reader = {0};
    struct error cause = {0};
    const bool is_open = lines_open(&reader.lines, descriptor, &cause);
    const bool is_read = is_open && read_content(&reader, schedule, &cause);
    if (!is_read && reader.lines.number > 0) {
        fail(error, "%s:%" PRIu64 ": %s", path, reader.lines.number, cause.message);
    } else if (!is_read) {
        fail(error, "%s: %s", path, cause.message);
    }
    lines_close(&reader.lines);
    return is_read;
}
