#include "checks/section_check.h"

#define KIND(kind) (1U << (kind))
#define ACCESS_KINDS (KIND(EVENT_ACCESSES) | KIND(EVENT_READ) | KIND(EVENT_WRITE))
#define MODEL_KINDS                                                                                \
    (KIND(EVENT_FORK) | KIND(EVENT_JOIN) | KIND(EVENT_GAP) | KIND(EVENT_SECTION_OPEN) |            \
     KIND(EVENT_SECTION_CLOSE) | KIND(EVENT_CLAIM_OPEN) | KIND(EVENT_CLAIM_CLOSE))

_Static_assert(EVENT_OWN < 32, "a bit for each kind");

void section_check_init(struct section_check *check, struct order *order,
                        const struct trace *trace) {
    const bool has_values = trace->format == TRACE_TEXT && !trace->is_dump;
    *check = (struct section_check){
        .order = order,
        .well_formed = {.sections = &check->sections,
                        .order = order,
                        .breaches = &check->breaches,
                        .sight = has_values ? &check->sight : NULL,
                        .mode = &trace->mode,
                        .names_are_unique = trace->format != TRACE_RECORDED},
        .watched_kinds = MODEL_KINDS | (has_values ? ACCESS_KINDS : 0),
    };
}

static void stop_atomicity(struct section_check *check) {
    if (check->atomicity != NULL) {
        atomicity_free(check->atomicity);
        check->atomicity = NULL;
    }
}

void section_check_free(struct section_check *check) {
    stop_atomicity(check);
    well_formed_free(&check->well_formed);
    breaches_free(&check->breaches);
    sight_free(&check->sight);
    section_order_free(&check->rule);
    sections_free(&check->sections);
}

/* Starts a new epoch, so that an access's epoch tells which sections enclosed it. */
static uint64_t cross_boundary(struct section_check *check, uint32_t thread) {
    return epoch_time(order_advance(check->order, thread));
}

static void open_section(struct section_check *check, const struct event *event) {
    const bool is_enforced = event->kind == EVENT_SECTION_OPEN;
    if (is_enforced && check->well_formed.names_are_unique &&
        section_is_pending(&check->sections, sections_named(&check->sections, event->name))) {
        return;
    }
    if (check->atomicity == NULL && !check->has_gap) {
        check->atomicity = atomicity_new(&check->sections, check->order, &check->breaches);
        check->watched_kinds |= ~ACCESS_KINDS;
        atomicity_at(check->atomicity, event);
    }
    const uint32_t section =
        sections_open(&check->sections, event, cross_boundary(check, event->thread));
    if (is_enforced) {
        section_order_open(&check->rule, check->order, &check->sections, section);
    }
    if (check->atomicity != NULL) {
        atomicity_open(check->atomicity, section);
    }
}

static void close_section(struct section_check *check, const struct event *event) {
    const uint32_t section = sections_ended_by(&check->sections, event);
    if (section != NO_SECTION && event->kind == EVENT_SECTION_CLOSE) {
        section_order_close(&check->rule, check->order, &check->sections, section, event->thread);
    }
    if (!section_is_pending(&check->sections, section)) {
        return;
    }
    const bool by_owner = section_at(&check->sections, section)->owner == event->thread;
    sections_close(&check->sections, section, event->position,
                   by_owner ? cross_boundary(check, event->thread) : NO_TIME);
    if (check->atomicity != NULL) {
        atomicity_close(check->atomicity, section);
    }
}

static void fork_thread(struct section_check *check, const struct event *event) {
    const uint32_t child = (uint32_t)event->value;
    ancestry_add_fork(&check->sections.ancestry, event, order_now(check->order, event->thread),
                      well_formed_has_events(&check->well_formed, child));
    section_order_fork(&check->rule, event->thread, child);
    if (check->atomicity != NULL) {
        atomicity_fork(check->atomicity, event->thread, child);
    }
}

void section_check_take(struct section_check *check, const struct event *event) {
    if (event->kind == EVENT_GAP) {
        check->has_gap = true;
        check->well_formed.breaches = NULL;
        stop_atomicity(check);
    }
    well_formed_check(&check->well_formed, event);
    if (check->well_formed.sight != NULL) {
        sight_observe(&check->sight, event);
    }
    if (check->atomicity != NULL) {
        atomicity_at(check->atomicity, event);
    }
    switch (event->kind) {
    case EVENT_FORK:
        fork_thread(check, event);
        break;
    case EVENT_JOIN:
        if (check->atomicity != NULL &&
            well_formed_has_events(&check->well_formed, (uint32_t)event->value)) {
            atomicity_join(check->atomicity, event->thread, (uint32_t)event->value);
        }
        break;
    case EVENT_SECTION_OPEN:
    case EVENT_CLAIM_OPEN:
        open_section(check, event);
        break;
    case EVENT_SECTION_CLOSE:
    case EVENT_CLAIM_CLOSE:
        close_section(check, event);
        break;
    default:
        break;
    }
}

void section_check_report(const struct section_check *check, const struct describer *describer) {
    breaches_report(&check->breaches, &check->sections, describer);
}
