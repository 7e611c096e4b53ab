#include "report/excerpt.h"
#include "report/exploration.h"
#include "report/formats.h"
#include "report/terminal.h"
#include "report/wording.h"

/* A deeper stack is shown by its two ends. */
enum { SHOWN_AT_EACH_END = 32 };
enum { SHOWN_OF_A_DOUBT = 3 };

/* Frees the text. */
static void print_owned(const struct terminal *out, enum style style, char *text) {
    print(out, style, "%s", text);
    free(text);
}

void print_stack(const struct terminal *out, struct stack stack) {
    for (size_t i = 0; i < stack.count; i++) {
        if (i == SHOWN_AT_EACH_END && stack.count - i > SHOWN_AT_EACH_END + 1) {
            print(out, STYLE_FAINT, "    ... %zu more frames", stack.count - i - SHOWN_AT_EACH_END);
            end_line(out);
            i = stack.count - SHOWN_AT_EACH_END;
        }
        const struct frame *frame = &stack.frames[i];
        const enum style style =
            frame->is_runtime || frame_is_system(frame) ? STYLE_FAINT : STYLE_PLAIN;
        print(out, STYLE_FAINT, "    #%zu ", i);
        if (frame->function != NULL && frame->module != NULL) {
            print(out, style, "%s at ", frame->function);
        }
        print_owned(out, style, place_in_words(frame));
        if (frame->is_inlined) {
            print(out, STYLE_FAINT, " (inlined)");
        }
        end_line(out);
    }
}

static void print_headline(const struct terminal *out, const struct finding *finding,
                           const struct account *account) {
    if (account->frame != NULL) {
        print_owned(out, STYLE_STRONG, place_in_words(account->frame));
        print(out, STYLE_STRONG, ": ");
    }
    print(out, finding_fails(finding) ? STYLE_ERROR : STYLE_WARNING,
          "%s: ", finding_kind_name(finding->kind));
    print(out, STYLE_STRONG, "%s", account->summary);
    end_line(out);
}

static void print_event(const struct terminal *out, const struct passage *event) {
    print(out, STYLE_STRONG, "  %s:", event->heading);
    end_line(out);
    if (event->stack.count > 0) {
        print_excerpt(out, telling_frame(event->stack));
    }
    print_stack(out, event->stack);
    end_line(out);
}

static void print_origin(const struct terminal *out, const struct passage *origin) {
    print(out, STYLE_PLAIN, "  %s%s", origin->heading, origin->stack.count > 0 ? " at:" : "");
    end_line(out);
    print_stack(out, origin->stack);
}

static void print_remarks(const struct terminal *out, enum style style, const char *label,
                          const char *const *remarks, size_t count) {
    for (size_t i = 0; i < count; i++) {
        print(out, style, "%s: ", label);
        print(out, STYLE_PLAIN, "%s", remarks[i]);
        end_line(out);
    }
}

static void print_suppression(const struct terminal *out, const struct finding *finding,
                              const struct account *account) {
    const struct terminal plain = {.stream = out->stream};
    print(&plain, STYLE_PLAIN, "# ");
    print_headline(&plain, finding, account);
    print_owned(&plain, STYLE_PLAIN, ready_suppression(finding));
    end_line(&plain);
    end_line(&plain);
}

static void print_finding(const struct terminal *out, const struct report *report,
                          const struct finding *finding) {
    struct account account = account_of(report, finding);
    print_headline(out, finding, &account);
    end_line(out);
    for (size_t i = 0; i < account.events.all.count; i++) {
        print_event(out, &account.events.all.items[i]);
    }
    print_remarks(out, STYLE_STRONG, "  note", finding->notes, finding->note_count);
    for (size_t i = 0; i < account.origins.all.count; i++) {
        print_origin(out, &account.origins.all.items[i]);
    }
    print(out, STYLE_FAINT, "  %s", account.frequency);
    end_line(out);
    end_line(out);
    if (report->request.wants_ready_suppressions) {
        print_suppression(out, finding, &account);
    }
    account_free(&account);
}

struct doubt_tally {
    const char *doubt;
    size_t count;
};

struct listing {
    struct terminal *out;
    const struct report *report;
    size_t shown;
};

static void list(struct listing *listing, const struct finding *finding) {
    listing->out->has_excerpts = listing->shown++ < FINDINGS_WITH_EXCERPTS;
    print_finding(listing->out, listing->report, finding);
}

/* The note before the last names the word. */
static const char *doubt_of(const struct finding *finding) {
    return finding->note_count >= 2 ? finding->notes[finding->note_count - 2] : "";
}

/* One word may leave hundreds of races in doubt, and one answer settles them all. */
static void list_unconfirmed(struct listing *listing) {
    const struct report *report = listing->report;
    struct pair_table numbers = {0};
    ARRAY(struct doubt_tally) tallies = {0};
    const size_t most = report->request.wants_ready_suppressions ? SIZE_MAX : SHOWN_OF_A_DOUBT;
    for (size_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.items[i];
        if (finding->kind != FINDING_UNCONFIRMED_RACE || finding->is_in_baseline) {
            continue;
        }
        const char *doubt = doubt_of(finding);
        const uint32_t number =
            pair_table_intern(&numbers, fingerprint_text(FINGERPRINT_SEED, doubt), 0);
        ARRAY_REACH(tallies, number);
        tallies.items[number].doubt = doubt;
        if (tallies.items[number].count++ < most) {
            list(listing, finding);
        }
    }
    for (size_t i = 0; i < tallies.count; i++) {
        if (tallies.items[i].count > most) {
            print(listing->out, STYLE_STRONG,
                  "%zu more unconfirmed, listed by --format json: ", tallies.items[i].count - most);
            print(listing->out, STYLE_PLAIN, "%s", tallies.items[i].doubt);
            end_line(listing->out);
            end_line(listing->out);
        }
    }
    free(tallies.items);
    pair_table_free(&numbers);
}

void report_write_text(const struct report *report, FILE *stream) {
    struct terminal out = terminal_on(stream);
    struct listing listing = {&out, report, 0};
    for (size_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.items[i];
        if (finding->kind != FINDING_UNCONFIRMED_RACE && !finding->is_in_baseline) {
            list(&listing, finding);
        }
    }
    const bool has_findings = listing.shown > 0;
    list_unconfirmed(&listing);
    if (report->exploration != NULL) {
        exploration_print_outcomes(&out, report->exploration);
    }
    for (size_t i = 0; i < report->suppressions.count; i++) {
        if (!report_used_suppression(report, report->suppressions.items[i])) {
            print_remarks(&out, STYLE_FAINT, "unused suppression", &report->suppressions.items[i],
                          1);
        }
    }
    print_remarks(&out, STYLE_WARNING, "warning", report->warnings.items, report->warnings.count);
    print_remarks(&out, STYLE_WARNING, "incomplete", report->problems.items,
                  report->problems.count);
    if (report->exploration != NULL) {
        exploration_print_summary(&out, report);
        return;
    }
    print(&out, STYLE_STRONG, "tracehook: ");
    print_owned(&out, has_findings ? STYLE_ERROR : STYLE_STRONG, tally_in_words(report));
    print_owned(&out, STYLE_PLAIN, verdict_in_words(report));
    end_line(&out);
}
