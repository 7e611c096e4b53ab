#include "report/excerpt.h"
#include "report/exploration.h"
#include "report/formats.h"
#include "report/terminal.h"
#include "report/wording.h"

/* A deeper stack is shown by its two ends. */
enum { SHOWN_AT_EACH_END = 32 };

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

void report_write_text(const struct report *report, FILE *stream) {
    struct terminal out = terminal_on(stream);
    size_t shown = 0;
    for (size_t i = 0; i < report->findings.count; i++) {
        if (!report->findings.items[i].is_in_baseline) {
            out.has_excerpts = shown++ < FINDINGS_WITH_EXCERPTS;
            print_finding(&out, report, &report->findings.items[i]);
        }
    }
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
    print_owned(&out, shown > 0 ? STYLE_ERROR : STYLE_STRONG, tally_in_words(report));
    print_owned(&out, STYLE_PLAIN, verdict_in_words(report));
    end_line(&out);
}
