#include <inttypes.h>
#include <string.h>

#include "owners/table.h"
#include "report/formats.h"
#include "report/terminal.h"

enum { NAME_WIDTH = 52, GROUP_DIGITS = 3 };

struct numeral {
    char text[sizeof "18,446,744,073,709,551,615"];
};

static struct numeral with_commas(uint64_t number) {
    char digits[sizeof(struct numeral)];
    const int count = snprintf(digits, sizeof digits, "%" PRIu64, number);
    struct numeral numeral = {{0}};
    char *next = numeral.text;
    for (int i = 0; i < count; i++) {
        if (i > 0 && (count - i) % GROUP_DIGITS == 0) {
            *next++ = ',';
        }
        *next++ = digits[i];
    }
    return numeral;
}

static char *data_in_words(const struct owner_row *row) {
    if (!row->has_offsets) {
        return must_copy(row->data);
    }
    if (row->is_nameless) {
        return row->first_offset == row->last_offset
                   ? must_format("%s+0x%" PRIx64, row->data, row->first_offset)
                   : must_format("globals from %s+0x%" PRIx64 " to 0x%" PRIx64, row->data,
                                 row->first_offset, row->last_offset);
    }
    return row->first_offset == row->last_offset
               ? must_format("%s, offset %" PRIu64, row->data, row->first_offset)
               : must_format("%s, offsets %" PRIu64 " to %" PRIu64, row->data, row->first_offset,
                             row->last_offset);
}

static void print_suspect(const struct terminal *out, const struct owner_row *row) {
    char *data = data_in_words(row);
    print(out, STYLE_STRONG, "%s: ", data);
    free(data);
    if (row->protection == PROTECTION_NOTHING) {
        print(out, STYLE_ERROR, "protected by nothing; ");
    }
    if (row->guard != NULL) {
        print(out, STYLE_WARNING, "under %s in %s of ", row->guard, with_commas(row->guarded).text);
    } else {
        print(out, STYLE_WARNING, "no lock in ");
    }
    print(out, STYLE_WARNING, "%s accesses", with_commas(row->accesses).text);
    print(out, STYLE_PLAIN, "%s",
          row->protection != PROTECTION_NOTHING ? "; this run ordered the others" : "");
    end_line(out);
    for (size_t i = 0; i < row->odd_count; i++) {
        print(out, STYLE_PLAIN, "  %s by %s:", row->odd[i].op, row->odd[i].thread);
        end_line(out);
        print_stack(out, row->odd[i].stack);
    }
    end_line(out);
}

static bool shares_heading(const struct owner_row *one, const struct owner_row *other) {
    return !one->is_suspicious && one->protection == other->protection &&
           (one->guard == NULL || strcmp(one->guard, other->guard) == 0);
}

static void print_heading(const struct terminal *out, const struct owner_row *row) {
    static const char *const headings[] = {
        [PROTECTION_ATOMIC] = "Atomic operations",
        [PROTECTION_READ_ONLY] = "Read-only once shared",
        [PROTECTION_HAND_OFF] = "Hand-off from thread to thread",
    };
    if (row->guard != NULL) {
        print(out, STYLE_STRONG, "Under %s", row->guard);
    } else {
        print(out, STYLE_STRONG, "%s", headings[row->protection]);
    }
    end_line(out);
}

static void print_row(const struct terminal *out, const struct owner_row *row) {
    char *data = data_in_words(row);
    print(out, STYLE_PLAIN, "  %-*s %11s access%s", NAME_WIDTH, data,
          with_commas(row->accesses).text, row->accesses == 1 ? "" : "es");
    end_line(out);
    free(data);
}

void owners_write_text(const struct owner_table *table, const struct report *report, FILE *stream) {
    const struct terminal out = terminal_on(stream);
    const struct owner_row *rows = table->rows.items;
    const size_t count = table->rows.count;
    size_t suspects = 0;
    for (; suspects < count && rows[suspects].is_suspicious; suspects++) {
        print_suspect(&out, &rows[suspects]);
    }
    for (size_t i = suspects; i < count; i++) {
        if (i == 0 || !shares_heading(&rows[i - 1], &rows[i])) {
            print_heading(&out, &rows[i]);
        }
        print_row(&out, &rows[i]);
        if (i + 1 == count || !shares_heading(&rows[i], &rows[i + 1])) {
            end_line(&out);
        }
    }
    for (size_t i = 0; i < report->problems.count; i++) {
        print(&out, STYLE_WARNING, "incomplete: %s", report->problems.items[i]);
        end_line(&out);
    }
    print(&out, STYLE_STRONG, "tracehook: %zu piece%s of shared data, %zu suspicious", count,
          count == 1 ? "" : "s", suspects);
    end_line(&out);
}
