#include "report/exploration.h"

#include <inttypes.h>
#include <string.h>

#include "base/printable.h"
#include "report/formats.h"
#include "report/json_values.h"
#include "report/wording.h"

enum {
    SIGNAL_STATUS = 128,
    SHOWN_OUTCOMES = 50,
    SHOWN_LINES = 8,
    SHOWN_COLUMNS = 160,
    SHOWN_TURNS = 40
};

static const char *plural(uint64_t count) { return count == 1 ? "" : "s"; }

bool exploration_fails(const struct exploration *exploration) {
    for (size_t i = 0; i < exploration->outcome_count; i++) {
        if (exploration->outcomes[i].is_crash || exploration->outcomes[i].is_deadlock) {
            return true;
        }
    }
    return false;
}

char *outcome_in_words(const struct outcome *outcome) {
    const char *signal = outcome->is_crash ? sigabbrev_np(outcome->status - SIGNAL_STATUS) : NULL;
    char *what = outcome->is_deadlock  ? must_copy("deadlock")
                 : outcome->is_stopped ? must_copy("stopped at the limit")
                 : signal != NULL
                     ? must_format("crash by SIG%s (status %d)", signal, outcome->status)
                     : must_format("status %d", outcome->status);
    char *text = must_format("%s in %" PRIu64 " run%s", what, outcome->runs, plural(outcome->runs));
    free(what);
    return text;
}

static void print_text(const struct terminal *out, const char *label, struct program_text text) {
    if (memchr(text.data, '\0', text.size) != NULL) {
        print(out, STYLE_FAINT, "  %s: %zu bytes of binary data", label, text.size);
        end_line(out);
        return;
    }
    size_t count = 0;
    for (const char *line = text.data; *line != '\0';
         line += strcspn(line, "\n"), line += *line != '\0') {
        count++;
    }
    size_t index = 0;
    for (const char *line = text.data; *line != '\0'; index++) {
        const size_t length = strcspn(line, "\n");
        if (count <= SHOWN_LINES + 1 || index < SHOWN_LINES / 2 ||
            count - index <= SHOWN_LINES / 2) {
            print(out, STYLE_FAINT, "  %s| ", label);
            print(out, STYLE_PLAIN, "%.*s%s", length < SHOWN_COLUMNS ? (int)length : SHOWN_COLUMNS,
                  line, length > SHOWN_COLUMNS ? "..." : "");
            end_line(out);
        } else if (index == SHOWN_LINES / 2) {
            print(out, STYLE_FAINT, "  ... %zu more lines", count - SHOWN_LINES);
            end_line(out);
        }
        line += length + (line[length] != '\0');
    }
}

static void print_word(const struct terminal *out, const char *word) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789%+,-./:=@_";
    if (*word != '\0' && word[strspn(word, plain)] == '\0') {
        print(out, STYLE_PLAIN, " %s", word);
        return;
    }
    print(out, STYLE_PLAIN, " '");
    for (size_t length; *word != '\0'; word += length + (word[length] != '\0')) {
        length = strcspn(word, "'");
        print(out, STYLE_PLAIN, "%.*s%s", (int)length, word, word[length] != '\0' ? "'\\''" : "");
    }
    print(out, STYLE_PLAIN, "'");
}

static void print_story(const struct terminal *out, const struct outcome *outcome) {
    const size_t shown = outcome->told_turns < SHOWN_TURNS ? outcome->told_turns : SHOWN_TURNS;
    for (size_t i = 0; i < shown; i++) {
        print(out, STYLE_PLAIN, "  %s%s", outcome->turns[i],
              i + 1 < outcome->turn_count ? ";" : "");
        end_line(out);
    }
    if (shown > 0 && shown < outcome->turn_count) {
        print(out, STYLE_FAINT, "  ... %zu more turns", outcome->turn_count - shown);
        end_line(out);
    }
    print_stack(out, outcome->last_step);
}

static void print_outcome(const struct terminal *out, const struct exploration *exploration,
                          size_t index) {
    const struct outcome *outcome = &exploration->outcomes[index];
    const bool fails = outcome->is_deadlock || outcome->is_stopped || outcome->status != 0;
    char *heading = outcome_in_words(outcome);
    print(out, STYLE_STRONG, "outcome %zu: ", index + 1);
    print(out, fails ? STYLE_ERROR : STYLE_STRONG, "%s", heading);
    end_line(out);
    free(heading);
    print_text(out, "stdout", outcome->output);
    if (fails) {
        print_text(out, "stderr", outcome->errors);
        print_story(out, outcome);
    }
    print(out, STYLE_PLAIN, "  tracehook replay");
    print_word(out, outcome->schedule);
    print(out, STYLE_PLAIN, " --");
    for (char *const *word = exploration->command; *word != NULL; word++) {
        print_word(out, *word);
    }
    end_line(out);
    end_line(out);
}

void exploration_print_outcomes(const struct terminal *out, const struct exploration *exploration) {
    for (size_t i = 0; i < exploration->outcome_count && i < SHOWN_OUTCOMES; i++) {
        print_outcome(out, exploration, i);
    }
    if (exploration->outcome_count > SHOWN_OUTCOMES) {
        print(out, STYLE_FAINT, "... %zu more outcomes; --format json lists them all",
              exploration->outcome_count - SHOWN_OUTCOMES);
        end_line(out);
    }
}

void exploration_print_summary(const struct terminal *out, const struct report *report) {
    const struct exploration *exploration = report->exploration;
    size_t failures = 0;
    for (size_t i = 0; i < exploration->outcome_count; i++) {
        const struct outcome *outcome = &exploration->outcomes[i];
        failures += outcome->is_deadlock || outcome->is_stopped || outcome->status != 0;
    }
    print(out, STYLE_STRONG, "tracehook: %zu outcome%s in %" PRIu64 " run%s",
          exploration->outcome_count, plural(exploration->outcome_count), exploration->runs,
          plural(exploration->runs));
    if (failures > 0) {
        print(out, STYLE_ERROR, ", %zu failing", failures);
    }
    if (report->findings.count > 0 || failures == 0) {
        char *tally = tally_in_words(report);
        print(out, report->findings.count > 0 ? STYLE_ERROR : STYLE_PLAIN, "; %s", tally);
        free(tally);
    }
    if (report->suppressions.count > 0) {
        print(out, STYLE_PLAIN, "; %zu suppressed", report_count_suppressed(report));
    }
    if (exploration->is_exhausted) {
        print(out, STYLE_PLAIN, "; the search is exhausted");
    } else if (exploration->shortfall != NULL) {
        print(out, STYLE_WARNING, "; the search is incomplete: %s", exploration->shortfall);
    }
    end_line(out);
}

/* Sets `is_exact` to false if some byte had to be spelt out. */
static json_t *from_text(struct program_text text, bool *is_exact) {
    ARRAY(char) valid = {0};
    for (const char *piece = text.data; piece <= text.data + text.size;
         piece += strlen(piece) + 1) {
        char *mended = valid_utf8(piece);
        const size_t size = strlen(mended) + 1;
        ARRAY_RESERVE(valid, valid.count + size);
        memcpy(valid.items + valid.count, mended, size);
        valid.count += size;
        free(mended);
    }
    *is_exact = valid.count - 1 == text.size;
    json_t *string = must_have(json_stringn(valid.items, valid.count - 1));
    free(valid.items);
    return string;
}

static json_t *in_base64(struct program_text text) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char *encoded = must_allocate((text.size + 2) / 3 * 4 + 1, 1);
    for (size_t i = 0; i < text.size; i += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++) {
            group = group << 8 | (i + k < text.size ? (unsigned char)text.data[i + k] : 0U);
        }
        for (size_t k = 0; k < 4; k++) {
            encoded[i / 3 * 4 + k] =
                (char)(i + k <= text.size ? digits[group >> (18 - 6 * k) & 63] : '=');
        }
    }
    return owned_text_value(encoded);
}

static json_t *from_outcome(const struct outcome *outcome) {
    bool is_exact;
    json_t *object = object_of("stdout", from_text(outcome->output, &is_exact));
    if (!is_exact) {
        set_member(object, "stdout_base64", in_base64(outcome->output));
    }
    set_member(object, "status",
               outcome->is_deadlock || outcome->is_stopped
                   ? json_null()
                   : number_value((uint64_t)outcome->status));
    set_member(object, "deadlock", json_boolean(outcome->is_deadlock));
    set_member(object, "stopped", json_boolean(outcome->is_stopped));
    set_member(object, "runs", number_value(outcome->runs));
    set_member(object, "schedule", text_value(outcome->schedule));
    set_member(object, "stderr", from_text(outcome->errors, &is_exact));
    set_member(object, "turns",
               outcome->turns != NULL ? texts_value(outcome->turns, outcome->told_turns)
                                      : json_null());
    return object;
}

void exploration_add_json(json_t *root, const struct exploration *exploration) {
    json_t *outcomes = json_array();
    for (size_t i = 0; i < exploration->outcome_count; i++) {
        add_element(outcomes, from_outcome(&exploration->outcomes[i]));
    }
    set_member(root, "runs", number_value(exploration->runs));
    set_member(root, "exhausted", json_boolean(exploration->is_exhausted));
    set_member(root, "shortfall", text_value(exploration->shortfall));
    set_member(root, "outcomes", outcomes);
}
