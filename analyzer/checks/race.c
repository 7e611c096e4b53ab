#include "checks/race.h"

#include "checks/enclosure.h"
#include "checks/explain.h"
#include "checks/shadow.h"
#include "checks/share.h"

/* Suppressions match callers too, so under them this many races are told apart by whole stacks. */
enum { MOST_RACES_BY_STACK = 8192 };

/* The first conflict between two places in the code. */
struct race {
    struct mark later;
    struct mark earlier;
    uint64_t address;
    /* The length of the later access, if it was a range. */
    uint64_t length;
    /* Its size is 0 if the memory is no block. */
    struct block block;
    uint64_t count;
    uint64_t last_serial;
};

struct race_check {
    struct run *run;
    struct sections *sections;
    struct trace *trace;
    struct atomics *atomics;
    struct shadow *shadow;
    uint64_t current_length;
    const struct request *request;
    /* NULL unless other shards' accesses are skipped. It has room for a batch's. */
    struct access *selected;

    struct pair_table race_numbers;
    ARRAY(struct race) races;
    /* By site, 0 until looked up: asking the trace takes a lock. */
    ARRAY(uint64_t) codes;
    uint64_t racy_events;
    uint64_t last_serial;
};

static uint64_t code_of(struct race_check *check, uint32_t site) {
    if (check->trace->format != TRACE_RECORDED ||
        (check->request->is_suppressed != NULL && check->races.count < MOST_RACES_BY_STACK)) {
        return site;
    }
    ARRAY_REACH(check->codes, site);
    if (check->codes.items[site] == 0) {
        const struct site found = trace_site(check->trace, site);
        check->codes.items[site] = site_instruction(&found);
    }
    return check->codes.items[site];
}

static void note_conflict(void *context, const struct conflict *conflict) {
    struct race_check *check = context;
    if ((check->atomics != NULL && atomics_excuse(check->atomics, conflict)) ||
        !share_has(&check->request->shard, conflict->address)) {
        return;
    }
    const uint64_t common = conflict->earlier->mask & conflict->later->mask;
    if (benign_filter(&check->run->benign, conflict->address, common) == 0) {
        return;
    }
    const uint64_t one = code_of(check, conflict->earlier->site);
    const uint64_t other = code_of(check, conflict->later->site);
    const uint32_t number = pair_table_intern(&check->race_numbers, one < other ? one : other,
                                              one < other ? other : one);
    if (number == check->races.count) {
        const struct block *block = blocks_find(&check->run->blocks, conflict->address);
        ARRAY_PUSH(check->races, (struct race){.later = *conflict->later,
                                               .earlier = *conflict->earlier,
                                               .address = conflict->address,
                                               .length = check->current_length,
                                               .block = block ? *block : (struct block){0}});
    }
    struct race *race = &check->races.items[number];
    race->count += race->last_serial != conflict->serial;
    race->last_serial = conflict->serial;
    check->racy_events += check->last_serial != conflict->serial;
    check->last_serial = conflict->serial;
}

struct race_check *race_check_new(struct run *run, struct sections *sections, struct trace *trace,
                                  struct atomics *atomics) {
    struct race_check *check = must_allocate(1, sizeof *check);
    check->run = run;
    check->sections = sections;
    check->trace = trace;
    check->atomics = atomics;
    check->shadow = shadow_new(note_conflict, check);
    return check;
}

void race_check_obey(struct race_check *check, const struct request *request,
                     bool skips_other_shares) {
    check->request = request;
    if (skips_other_shares) {
        check->selected = must_allocate(MOST_BATCH_ACCESSES, sizeof *check->selected);
    }
}

void race_check_free(struct race_check *check) {
    free(check->selected);
    shadow_free(check->shadow);
    pair_table_free(&check->race_numbers);
    free(check->races.items);
    free(check->codes.items);
    free(check);
}

static struct actor actor_of(const struct race_check *check, uint32_t thread) {
    struct run *run = check->run;
    const uint64_t now = order_now(run->order, thread);
    return (struct actor){order_clock(run->order, thread),
                          check->atomics != NULL ? atomics_date(check->atomics, now) : now,
                          held_set(&run->held, thread)};
}

static void check_range(struct race_check *check, const struct event *event,
                        enum range_action action) {
    if (check->selected != NULL &&
        !share_needs_range(&check->request->shard, event->address, event->value)) {
        return;
    }
    const struct actor actor = actor_of(check, event->thread);
    check->current_length = event->value;
    shadow_access_range(check->shadow, &actor, action, event->site, event->address, event->value);
    check->current_length = 0;
}

static void check_lines(struct race_check *check, const struct event *event,
                        const struct batch *batch) {
    const struct actor actor = actor_of(check, event->thread);
    const struct access *accesses = batch->accesses + event->address;
    if (check->selected != NULL) {
        const size_t count =
            share_select(&check->request->shard, accesses, event->value, check->selected);
        shadow_access_lines(check->shadow, &actor, check->selected, count, count);
    } else {
        shadow_access_lines(check->shadow, &actor, accesses, event->value,
                            batch->access_count - event->address);
    }
}

void race_check_expect(const struct race_check *check, const struct event *events, size_t count) {
    enum { SOON = 8, LATER = 16 };
    if (count <= LATER) {
        return;
    }
    const uint64_t kinds = 1ULL << events[SOON].kind | 1ULL << events[LATER].kind;
    const uint32_t of_blocks = 1U << EVENT_ALLOC | 1U << EVENT_FREE;
    if ((kinds & (of_blocks | 1U << EVENT_READ | 1U << EVENT_WRITE)) != 0) {
        shadow_expect(check->shadow, events[SOON].address, events[LATER].address);
    }
    if ((kinds & of_blocks) != 0) {
        blocks_expect(&check->run->blocks, events[SOON].address, events[LATER].address);
    }
}

void race_check_event(struct race_check *check, const struct event *event,
                      const struct batch *batch) {
    switch (event->kind) {
    case EVENT_ACCESSES:
        check_lines(check, event, batch);
        break;
    case EVENT_READ:
        check_range(check, event, RANGE_READ);
        break;
    case EVENT_WRITE:
        check_range(check, event, RANGE_WRITE);
        break;
    case EVENT_FREE:
    case EVENT_UNMAP:
        if ((event->detail & TH_BY_RUNTIME) == 0) {
            check_range(check, event, RANGE_RETIRE);
        } else {
            shadow_erase(check->shadow, event->address, event->value);
        }
        break;
    case EVENT_START:
    case EVENT_ALLOC:
    case EVENT_MAP:
    case EVENT_FRESH:
        shadow_erase(check->shadow, event->address, event->value + event->slack);
        break;
    default:
        break;
    }
}

/* `length` stands in where the site has no width. */
static struct finding_event explain_access(const struct race_check *check,
                                           const struct describer *describer,
                                           const struct mark *mark, uint64_t length) {
    const uint32_t thread = order_thread_of(check->run->order, mark->epoch);
    struct finding_event access =
        explain_event(describer, check->run, thread, mark->site, mark->locks);
    access.op = (mark->epoch & MARK_WRITE) != 0 ? "write" : "read";
    access.size = length;
    access.when = (struct access_time){true, thread, mark->locks, epoch_time(mark->epoch)};
    if (check->trace->format == TRACE_RECORDED) {
        const struct site site = trace_site(check->trace, mark->site);
        access.size = site.width > 0 ? site.width : length;
        access.via = report_copy(describer->report, trace_name(check->trace, site.via));
    }
    return access;
}

static struct racing_access racing_access(const struct race_check *check, const struct mark *mark) {
    return (struct racing_access){order_thread_of(check->run->order, mark->epoch),
                                  epoch_time(mark->epoch)};
}

static uint64_t id_of(const struct describer *describer, const struct race *race) {
    const uint64_t one = fingerprint_site(describer, race->earlier.site);
    const uint64_t other = fingerprint_site(describer, race->later.site);
    return fingerprint_number(fingerprint_number(FINGERPRINT_SEED, one < other ? one : other),
                              one < other ? other : one);
}

static void report_race(const struct race_check *check, const struct describer *describer,
                        const struct race *race) {
    const uint64_t id = id_of(describer, race);
    const struct doubt *doubt =
        check->atomics != NULL ? atomics_doubt(check->atomics, race->earlier.site, race->later.site)
                               : NULL;
    const enum finding_kind kind = doubt != NULL ? FINDING_UNCONFIRMED_RACE : FINDING_RACE;
    if (report_recount(describer->report, kind, id, race->count)) {
        return;
    }
    /* In a recording, only the end of a block has no width of its own. */
    const uint64_t ended_size = race->block.is_freed ? race->block.size : 0;
    const bool is_recorded = check->trace->format == TRACE_RECORDED;
    struct finding_event *events = report_allocate(describer->report, 2, sizeof *events);
    events[0] = explain_access(check, describer, &race->later, race->length);
    events[1] =
        explain_access(check, describer, &race->earlier, is_recorded ? ended_size : race->length);
    struct finding finding = {
        .kind = kind,
        .id = id,
        .count = race->count,
        .events = events,
        .event_count = 2,
        .memory = explain_memory(describer, &race->block, race->address, race->later.site),
        .trace = report_copy(describer->report, check->trace->path),
    };
    const struct racing_access accesses[] = {racing_access(check, &race->later),
                                             racing_access(check, &race->earlier)};
    explain_enclosure(check->sections, describer, accesses, &finding);
    if (doubt != NULL) {
        doubt_explain(doubt, describer, &finding);
    }
    report_add(describer->report, &finding);
}

void race_check_report(const struct race_check *check, const struct describer *describer) {
    for (size_t i = 0; i < check->races.count; i++) {
        report_race(check, describer, &check->races.items[i]);
    }
    describer->report->racy_events += check->racy_events;
}
