#include "report/wording.h"

#include <inttypes.h>
#include <string.h>

enum { NAMED_TRACES = 3 };

static const char *plural(uint64_t count) { return count == 1 ? "" : "s"; }

static const char *or_unknown(const char *text) { return text != NULL ? text : "(unknown)"; }

/* `*text` may be NULL. */
static PRINTF_LIKE(2, 3) void extend(char **text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *ending = must_format_list(format, arguments);
    va_end(arguments);
    char *whole = must_format("%s%s", *text != NULL ? *text : "", ending);
    free(ending);
    free(*text);
    *text = whole;
}

const char *kind_in_words(enum finding_kind kind) {
    static const char *const meanings[][2] = {
        {"race", "Two threads touch the same memory, one writes, and nothing orders them"},
        {"unconfirmed-race", "A race, unless a plain hand-off between the threads orders it"},
        {"ill-formed", "The run breaks a rule of forks, joins and atomic sections"},
        {"atomicity", "Another thread got in between the steps of an atomic block"},
        {"ownership", "Memory is used outside the thread or lock that owns it"},
        {"lock-order", "Locks are taken in orders that could deadlock"},
        {"deadlock", "Threads wait for each other for ever"},
        {"misuse", "A lock or condition is used against its rules"},
    };
    for (size_t i = 0; i < COUNT_OF(meanings); i++) {
        if (strcmp(meanings[i][0], finding_kind_name(kind)) == 0) {
            return meanings[i][1];
        }
    }
    return finding_kind_name(kind);
}

char *place_in_words(const struct frame *frame) {
    if (frame->file != NULL && frame->line > 0) {
        return must_format("%s:%u", frame->file, frame->line);
    }
    if (frame->module != NULL) {
        return must_format("%s+0x%" PRIx64, frame->module, frame->offset);
    }
    return frame->function != NULL ? must_copy(frame->function)
                                   : must_format("0x%" PRIx64, frame->offset);
}

static void name_memory(char **text, const struct finding_memory *memory) {
    if (memory->name != NULL) {
        extend(text, "%s'%s'", memory->kind == MEMORY_GLOBAL ? "global " : "", memory->name);
    } else if (memory->kind == MEMORY_GLOBAL) {
        extend(text, "a global at %s+0x%" PRIx64, or_unknown(memory->module), memory->offset);
    } else if (memory->kind == MEMORY_HEAP || memory->kind == MEMORY_MAPPING) {
        extend(text, "a %s of %" PRIu64 " byte%s",
               memory->kind == MEMORY_HEAP ? "heap block" : "mapping", memory->size,
               plural(memory->size));
    } else if (memory->kind == MEMORY_STACK) {
        extend(text, "the stack or thread-local storage of %s", or_unknown(memory->thread));
    } else if (memory->address != 0) {
        extend(text, "memory at 0x%" PRIx64, memory->address);
    } else {
        extend(text, "unknown memory");
    }
}

static void name_lock(char **text, const struct held_lock *lock) {
    extend(text, "%s", or_unknown(lock->type));
    if (lock->name != NULL) {
        extend(text, " '%s'", lock->name);
    } else if (lock->address != 0) {
        extend(text, " 0x%" PRIx64, lock->address);
    }
}

static char *summarise(const struct finding *finding) {
    char *text = must_copy("");
    if (finding->condition != NULL) {
        extend(&text, "%s: ", finding->condition);
    }
    if (finding->summary != NULL) {
        extend(&text, "%s", finding->summary);
    } else if (finding->event_count == 2) {
        const struct finding_event *events = finding->events;
        extend(&text, "%s by %s and %s by %s, unordered, on ", events[0].op, events[0].thread,
               events[1].op, events[1].thread);
        name_memory(&text, &finding->memory);
    }
    return text;
}

static char *head_event(const struct finding_event *event, bool is_access) {
    char *text = must_copy(event->op);
    if (event->size > 0) {
        extend(&text, " of %" PRIu64 " byte%s", event->size, plural(event->size));
    }
    extend(&text, " by %s", event->thread);
    if (event->via != NULL) {
        extend(&text, " via %s", event->via);
    }
    for (size_t i = 0; i < event->lock_count; i++) {
        extend(&text, "%s", i == 0 ? ", holding " : " and ");
        name_lock(&text, &event->locks[i]);
    }
    if (is_access && event->lock_count == 0) {
        extend(&text, ", holding no lock");
    }
    return text;
}

static void add_memory_origin(struct passages *origins, const struct finding_memory *memory) {
    if (memory->size == 0 || memory->kind == MEMORY_STACK || memory->kind == MEMORY_LOCATION) {
        return;
    }
    char *text = must_format("the memory is at offset %" PRIu64 " of ", memory->offset);
    name_memory(&text, memory);
    if (memory->kind == MEMORY_GLOBAL) {
        extend(&text, " (%" PRIu64 " byte%s) in %s", memory->size, plural(memory->size),
               or_unknown(memory->module));
    } else {
        extend(&text, ", allocated by %s", or_unknown(memory->thread));
    }
    ARRAY_PUSH(origins->all, (struct passage){text, memory->allocated_at});
}

static void add_lock_origins(struct passages *origins, const struct finding_event *event) {
    for (size_t i = 0; i < event->lock_count; i++) {
        char *text = must_format("%s took ", event->thread);
        name_lock(&text, &event->locks[i]);
        ARRAY_PUSH(origins->all, (struct passage){text, event->locks[i].taken_at});
    }
}

static char *frequency_in_words(const struct report *report, const struct finding *finding) {
    char *text = must_format("seen %" PRIu64 " time%s", finding->count, plural(finding->count));
    const size_t count = finding->sightings.count;
    if (report->traces > 1 && count > 0) {
        extend(&text, " in %zu of %" PRIu64 " traces", count, report->traces);
        for (size_t i = 0; i < count && i < NAMED_TRACES; i++) {
            extend(&text, "%s%s", i == 0 ? " (" : ", ", finding->sightings.items[i].trace);
        }
        if (count > NAMED_TRACES) {
            extend(&text, " and %zu more", count - NAMED_TRACES);
        }
        extend(&text, ")");
    }
    extend(&text, ", id %016" PRIx64, finding->id);
    return text;
}

struct account account_of(const struct report *report, const struct finding *finding) {
    struct account account = {
        .frame = finding->event_count > 0 ? telling_frame(finding->events[0].stack) : NULL,
        .summary = summarise(finding),
        .frequency = frequency_in_words(report, finding),
    };
    add_memory_origin(&account.origins, &finding->memory);
    struct pair_table threads = {0};
    for (size_t i = 0; i < finding->event_count; i++) {
        const struct finding_event *event = &finding->events[i];
        char *heading = head_event(event, finding->memory.kind != MEMORY_UNKNOWN);
        ARRAY_PUSH(account.events.all, (struct passage){heading, event->stack});
        add_lock_origins(&account.origins, event);
        const uint64_t thread = fingerprint_text(FINGERPRINT_SEED, event->thread);
        if (event->created_by != NULL && pair_table_find(&threads, thread, 0) == NO_PAIR) {
            pair_table_intern(&threads, thread, 0);
            heading = must_format("%s was created by %s", event->thread, event->created_by);
            ARRAY_PUSH(account.origins.all, (struct passage){heading, event->created_at});
        }
    }
    pair_table_free(&threads);
    return account;
}

static void passages_free(struct passages *passages) {
    for (size_t i = 0; i < passages->all.count; i++) {
        free(passages->all.items[i].heading);
    }
    free(passages->all.items);
}

void account_free(struct account *account) {
    passages_free(&account->events);
    passages_free(&account->origins);
    free(account->summary);
    free(account->frequency);
}

static size_t count_in_baseline(const struct report *report) {
    size_t count = 0;
    for (size_t i = 0; i < report->findings.count; i++) {
        count += report->findings.items[i].is_in_baseline;
    }
    return count;
}

char *tally_in_words(const struct report *report) {
    size_t races = 0;
    size_t unconfirmed = 0;
    for (size_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.items[i];
        races += !finding->is_in_baseline && finding->kind == FINDING_RACE;
        unconfirmed += !finding->is_in_baseline && finding->kind == FINDING_UNCONFIRMED_RACE;
    }
    const size_t count = report->findings.count - count_in_baseline(report) - unconfirmed;
    const char *new = report->request.has_baseline ? "new " : "";
    if (count == 0) {
        return unconfirmed == 0
                   ? must_format("nothing %sfound", new)
                   : must_format("%zu %sunconfirmed race%s", unconfirmed, new, plural(unconfirmed));
    }
    char *text =
        must_format("%zu %s%s%s", count, new, races == count ? "race" : "finding", plural(count));
    if (unconfirmed > 0) {
        extend(&text, " and %zu unconfirmed", unconfirmed);
    }
    return text;
}

static const char *verdict_of(const struct report *report) {
    if (!report_is_complete(report)) {
        return "; the run was not seen whole, so races may have been missed";
    }
    if (report->coverage.is_sampled) {
        return "; races outside the windows are missed";
    }
    if (report->lacks_accesses) {
        return "; not all accesses were checked, so races may have been missed";
    }
    if (!report_is_well_formed(report)) {
        return "; the run is ill-formed";
    }
    return report_well_synchronised(report) == VERDICT_YES
               ? "; the run is well-formed and well-synchronised"
               : "";
}

static void add_duration(char **text, uint64_t microseconds) {
    const double milliseconds = (double)microseconds / 1e3;
    const bool is_short = milliseconds < 1e3;
    extend(text, "%.1f %s", is_short ? milliseconds : milliseconds / 1e3, is_short ? "ms" : "s");
}

static void add_coverage(char **text, const struct coverage *coverage) {
    extend(text, "; sampling saw ");
    add_duration(text, coverage->observed);
    extend(text, " of ");
    add_duration(text, coverage->elapsed);
    extend(text, " (%.3g%%) in %" PRIu64 " window%s",
           coverage->elapsed > 0 ? 1e2 * (double)coverage->observed / (double)coverage->elapsed : 0,
           coverage->windows, plural(coverage->windows));
    if (coverage->discarded_windows > 0) {
        extend(text, ", and discarded %" PRIu64, coverage->discarded_windows);
    }
}

char *verdict_in_words(const struct report *report) {
    char *text = must_format(" in %" PRIu64 " event%s of %" PRIu64 " thread%s", report->events,
                             plural(report->events), report->threads, plural(report->threads));
    if (report->traces > 1) {
        extend(&text, " in %" PRIu64 " traces", report->traces);
    }
    const struct request *request = &report->request;
    if (request->shard.count > 1) {
        extend(&text, "; shard %u of %u", request->shard.index, request->shard.count);
    }
    if (request->has_baseline) {
        extend(&text, "; %zu in the baseline", count_in_baseline(report));
    }
    if (report->suppressions.count > 0) {
        extend(&text, "; %zu suppressed", report_count_suppressed(report));
    }
    if (report->coverage.is_sampled) {
        add_coverage(&text, &report->coverage);
    }
    extend(&text, "%s", verdict_of(report));
    return text;
}

char *ready_suppression(const struct finding *finding) {
    return must_format("finding:%016" PRIx64, finding->id);
}
