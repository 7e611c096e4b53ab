#include "owners/table.h"

#include <string.h>
#include <sys/param.h>

#include "base/files.h"
#include "owners/guard_names.h"

/* Guards that have one name count as one. */
struct named_guard {
    const char *name;
    enum protection protection;
    /* For the field at hand: the accesses under it, and the latest tally among those. */
    uint64_t count;
    const struct tally *counted_for;
};

struct tabulator {
    const struct usage *usage;
    const struct describer *describer;
    struct owner_table *table;
    struct pair_table name_numbers;
    struct named_guard *named;
    /* By the usage's guard. */
    uint32_t *names;
    struct pair_table row_numbers;
    /* By the usage's allocation site, NULL until needed. */
    ARRAY(const char *) places;
};

static enum protection protection_by(const struct lock_life *life) {
    const unsigned object = life->example.detail & TH_OBJECT_MASK;
    if (object == TH_SECTION) {
        return PROTECTION_SECTION;
    }
    return object == TH_MONITOR ? PROTECTION_MONITOR : PROTECTION_LOCK;
}

static void name_guards(struct tabulator *tabulator) {
    const char **names = guard_names(tabulator->usage, tabulator->describer);
    for (size_t i = 0; i < tabulator->usage->guards.count; i++) {
        const struct named_guard guard = {
            .name = names[i], .protection = protection_by(&tabulator->usage->guards.items[i])};
        const uint32_t number = pair_table_intern(
            &tabulator->name_numbers, fingerprint_text(FINGERPRINT_SEED, guard.name), 0);
        tabulator->named[number] = guard;
        tabulator->names[i] = number;
    }
}

static const struct tally *tally_of(const struct tabulator *tabulator, const struct field *field,
                                    size_t index) {
    return &tabulator->usage->tallies.items[field->tallies.items[index]];
}

/* Returns the innermost guard of a set other than NO_GUARDS, and leaves the rest. */
static struct named_guard *pop_guard(const struct tabulator *tabulator, uint32_t *set) {
    const struct pair pair = tabulator->usage->guard_sets.pairs.items[*set - 1];
    *set = (uint32_t)pair.first;
    return &tabulator->named[tabulator->names[pair.second]];
}

/* The guard that is held most often, of equals the innermost; or NULL. */
static const struct named_guard *best_guard(const struct tabulator *tabulator,
                                            const struct field *field) {
    for (size_t i = 0; i < field->tallies.count; i++) {
        for (uint32_t set = tally_of(tabulator, field, i)->guards; set != NO_GUARDS;) {
            pop_guard(tabulator, &set)->count = 0;
        }
    }
    const struct named_guard *best = NULL;
    for (size_t i = 0; i < field->tallies.count; i++) {
        const struct tally *tally = tally_of(tabulator, field, i);
        for (uint32_t set = tally->guards; set != NO_GUARDS;) {
            struct named_guard *guard = pop_guard(tabulator, &set);
            guard->count += guard->counted_for != tally ? tally->count : 0;
            guard->counted_for = tally;
            best = best == NULL || guard->count > best->count ? guard : best;
        }
    }
    return best;
}

static struct owner_row judge(const struct field *field, const struct named_guard *guard) {
    struct owner_row row = {.protection = PROTECTION_HAND_OFF, .accesses = field->accesses};
    const bool is_always_held = guard != NULL && guard->count == field->counted;
    const bool is_mostly_held = guard != NULL && 2 * guard->count > field->counted;
    if (field->is_atomic) {
        row.protection = PROTECTION_ATOMIC;
    } else if (field->is_unordered) {
        row.protection = PROTECTION_NOTHING;
        row.is_suspicious = true;
    } else if (field->writes == 0 && field->is_read_by_many) {
        row.protection = PROTECTION_READ_ONLY;
    } else if (is_always_held || (is_mostly_held && field->writes > 0)) {
        row.protection = guard->protection;
        row.is_suspicious = !is_always_held;
    }
    if (guard != NULL && row.protection <= PROTECTION_SECTION) {
        row.guard = guard->name;
        row.guarded = guard->count;
        row.accesses = field->counted;
    }
    return row;
}

static const char *place_of(struct tabulator *tabulator, uint32_t site) {
    ARRAY_REACH(tabulator->places, site);
    if (tabulator->places.items[site] == NULL) {
        tabulator->places.items[site] = explain_place(tabulator->describer, site);
    }
    return tabulator->places.items[site];
}

static void name_data(struct tabulator *tabulator, const struct field *field,
                      struct owner_row *row) {
    const struct describer *describer = tabulator->describer;
    const struct block *block = &field->block;
    row->has_offsets = field->offset != ANY_OFFSET;
    row->first_offset = field->offset;
    if (block->size > 0 && block->kind == BLOCK_STACK) {
        row->data = report_text(describer->report, "the stack of %s",
                                describe_thread(describer, block->thread));
    } else if (block->size > 0) {
        row->data = report_text(describer->report, "%s from %s",
                                block->kind == BLOCK_HEAP ? "blocks" : "mappings",
                                place_of(tabulator, block->site));
    } else {
        const struct finding_memory memory =
            describe_address(describer, field->address, field->site);
        row->is_nameless = memory.name == NULL && memory.module != NULL;
        row->has_offsets = row->is_nameless || memory.size > sizeof(uint64_t);
        row->first_offset = memory.offset;
        row->data = row->is_nameless ? last_component(memory.module) : memory.name;
        row->data = row->data != NULL ? row->data : "other memory";
    }
    row->last_offset = row->first_offset;
}

static bool is_shown(const struct owner_row *row, const struct finding_event *event) {
    for (size_t i = 0; i < row->odd_count && event->stack.count > 0; i++) {
        const struct stack stack = row->odd[i].stack;
        const struct frame *top = event->stack.frames;
        if (stack.count > 0 && stack.frames->file == top->file && row->odd[i].op == event->op &&
            (top->line > 0 ? stack.frames->line == top->line
                           : stack.frames->offset == top->offset)) {
            return true;
        }
    }
    return false;
}

static void add_odd_accesses(const struct tabulator *tabulator, const struct field *field,
                             const struct named_guard *guard, struct owner_row *row) {
    for (size_t i = 0; i < field->tallies.count; i++) {
        const struct tally *tally = tally_of(tabulator, field, i);
        bool is_odd = true;
        for (uint32_t set = tally->guards; set != NO_GUARDS && guard->count < field->counted;) {
            is_odd &= pop_guard(tabulator, &set) != guard;
        }
        for (size_t j = 0; is_odd && j < tally->sample_count && row->odd_count < MOST_ODD_ACCESSES;
             j++) {
            const struct step *step = &tally->samples[j];
            struct finding_event event = explain_event(tabulator->describer, &tabulator->usage->run,
                                                       step->thread, step->site, step->locks);
            event.op = step->op;
            if (!is_shown(row, &event)) {
                row->odd[row->odd_count++] = event;
            }
        }
    }
}

static void add_field(struct tabulator *tabulator, const struct field *field) {
    const struct named_guard *guard = best_guard(tabulator, field);
    struct owner_row fresh = judge(field, guard);
    name_data(tabulator, field, &fresh);
    const uint64_t verdict = (uint64_t)fresh.protection << 1 | fresh.is_suspicious;
    /* Suspects without a name stay apart, unless one instruction came upon them, as in an array. */
    const uint64_t user = fresh.is_nameless && fresh.is_suspicious
                              ? trace_site(&tabulator->describer->source->trace, field->site).code
                              : 0;
    const uint32_t number =
        pair_table_intern(&tabulator->row_numbers, fingerprint_text(FINGERPRINT_SEED, fresh.data),
                          fingerprint_text(fingerprint_number(user, verdict), fresh.guard));
    struct owner_table *table = tabulator->table;
    if (number == table->rows.count) {
        fresh.memory =
            explain_memory(tabulator->describer, &field->block, field->address, field->site);
        ARRAY_PUSH(table->rows, fresh);
    } else {
        struct owner_row *row = &table->rows.items[number];
        row->accesses += fresh.accesses;
        row->guarded += fresh.guarded;
        row->has_offsets &= fresh.has_offsets;
        row->first_offset = MIN(row->first_offset, fresh.first_offset);
        row->last_offset = MAX(row->last_offset, fresh.last_offset);
    }
    if (fresh.is_suspicious) {
        add_odd_accesses(tabulator, field, guard, &table->rows.items[number]);
    }
}

static double guarded_share(const struct owner_row *row) {
    return row->guarded > 0 ? (double)row->guarded / (double)row->accesses : 0;
}

/* The nearer a lock comes to protecting something, the likelier the exceptions are mistakes. */
static int compare_rows(const void *left, const void *right) {
    const struct owner_row *one = left;
    const struct owner_row *other = right;
    if (one->is_suspicious != other->is_suspicious) {
        return one->is_suspicious ? -1 : 1;
    }
    if (one->protection != other->protection) {
        return one->protection < other->protection ? -1 : 1;
    }
    if (one->is_suspicious && guarded_share(one) != guarded_share(other)) {
        return guarded_share(one) > guarded_share(other) ? -1 : 1;
    }
    const int by_guard = one->guard && other->guard ? strcmp(one->guard, other->guard) : 0;
    const int by_name = by_guard != 0 ? by_guard : strverscmp(one->data, other->data);
    return by_name != 0 ? by_name
                        : (one->first_offset > other->first_offset) -
                              (one->first_offset < other->first_offset);
}

void owners_tabulate(const struct usage *usage, const struct describer *describer,
                     struct owner_table *table) {
    struct tabulator tabulator = {
        .usage = usage,
        .describer = describer,
        .table = table,
        .named = must_allocate(usage->guards.count + 1, sizeof(struct named_guard)),
        .names = must_allocate(usage->guards.count + 1, sizeof(uint32_t))};
    name_guards(&tabulator);
    for (size_t i = 0; i < usage->fields.count; i++) {
        if (usage->fields.items[i].is_shared) {
            add_field(&tabulator, &usage->fields.items[i]);
        }
    }
    if (table->rows.count > 0) {
        qsort(table->rows.items, table->rows.count, sizeof *table->rows.items, compare_rows);
    }
    pair_table_free(&tabulator.name_numbers);
    pair_table_free(&tabulator.row_numbers);
    free(tabulator.named);
    free(tabulator.names);
    free(tabulator.places.items);
}
