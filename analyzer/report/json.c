#include "report/exploration.h"
#include "report/formats.h"
#include "report/json_values.h"
#include "report/wording.h"

static json_t *from_sightings(const struct finding *finding) {
    json_t *array = json_array();
    for (size_t i = 0; i < finding->sightings.count; i++) {
        json_t *object = object_of("path", text_value(finding->sightings.items[i].trace));
        set_member(object, "count", number_value(finding->sightings.items[i].count));
        add_element(array, object);
    }
    return array;
}

static json_t *from_finding(const struct report *report, const struct finding *finding) {
    json_t *object = json_object();
    set_member(object, "kind", text_value(finding_kind_name(finding->kind)));
    set_member(object, "id", id_value(finding->id));
    set_member(object, "count", number_value(finding->count));
    if (finding->condition != NULL) {
        set_member(object, "condition", text_value(finding->condition));
    }
    if (finding->summary != NULL) {
        set_member(object, "summary", text_value(finding->summary));
    }
    json_t *events = json_array();
    for (size_t i = 0; i < finding->event_count; i++) {
        add_element(events, event_value(&finding->events[i]));
    }
    set_member(object, "accesses", events);
    set_member(object, "memory", memory_value(&finding->memory));
    set_member(object, "notes", texts_value(finding->notes, finding->note_count));
    if (report->traces > 1 || report->request.shard.count > 0) {
        set_member(object, "traces", from_sightings(finding));
    }
    if (report->request.has_baseline) {
        set_member(object, "new", json_boolean(!finding->is_in_baseline));
    }
    if (report->request.wants_ready_suppressions) {
        set_member(object, "suppression", owned_text_value(ready_suppression(finding)));
    }
    return object;
}

static json_t *from_stats(const struct report *report) {
    json_t *object = json_object();
    set_member(object, "events", number_value(report->events));
    set_member(object, "threads", number_value(report->threads));
    set_member(object, "racy_events", number_value(report->racy_events));
    set_member(object, "traces", number_value(report->traces));
    return object;
}

static json_t *from_coverage(const struct coverage *coverage) {
    json_t *object = object_of("windows", number_value(coverage->windows));
    set_member(object, "discarded_windows", number_value(coverage->discarded_windows));
    set_member(object, "observed_us", number_value(coverage->observed));
    set_member(object, "elapsed_us", number_value(coverage->elapsed));
    set_member(object, "cost_us", number_value(coverage->cost));
    return object;
}

static json_t *from_suppressions(const struct report *report) {
    json_t *matches = json_array();
    for (size_t i = 0; i < report->suppressed.count; i++) {
        const struct suppressed *suppressed = &report->suppressed.items[i];
        json_t *match = object_of("kind", text_value(finding_kind_name(suppressed->kind)));
        set_member(match, "id", id_value(suppressed->id));
        set_member(match, "entry", text_value(suppressed->by));
        add_element(matches, match);
    }
    json_t *unused = json_array();
    for (size_t i = 0; i < report->suppressions.count; i++) {
        if (!report_used_suppression(report, report->suppressions.items[i])) {
            add_element(unused, text_value(report->suppressions.items[i]));
        }
    }
    json_t *object = object_of("suppressed", number_value(report_count_suppressed(report)));
    set_member(object, "matches", matches);
    set_member(object, "unused", unused);
    return object;
}

static json_t *from_shard(const struct report *report) {
    const struct shard *shard = &report->request.shard;
    json_t *object = object_of("index", number_value(shard->index));
    set_member(object, "count", number_value(shard->count));
    set_member(object, "by", text_value(shard->is_by_address ? "address" : "trace"));
    set_member(object, "input", id_value(shard->input));
    set_member(object, "all_accesses", json_boolean(!report->lacks_accesses));
    return object;
}

void report_write_json(const struct report *report, FILE *stream) {
    const enum verdict synchronised = report_well_synchronised(report);
    json_t *root = json_object();
    set_member(root, "schema", number_value(JSON_SCHEMA));
    set_member(root, "complete", json_boolean(report_is_complete(report)));
    set_member(root, "well_formed", json_boolean(report_is_well_formed(report)));
    set_member(root, "well_synchronised",
               synchronised == VERDICT_UNKNOWN ? json_null()
                                               : json_boolean(synchronised == VERDICT_YES));
    json_t *findings = json_array();
    for (size_t i = 0; i < report->findings.count; i++) {
        add_element(findings, from_finding(report, &report->findings.items[i]));
    }
    set_member(root, "findings", findings);
    set_member(root, "stats", from_stats(report));
    if (report->coverage.is_sampled) {
        set_member(root, "sampling", from_coverage(&report->coverage));
    }
    set_member(root, "problems", texts_value(report->problems.items, report->problems.count));
    set_member(root, "warnings", texts_value(report->warnings.items, report->warnings.count));
    if (report->suppressions.count > 0) {
        set_member(root, "suppressions", from_suppressions(report));
    }
    if (report->request.shard.count > 0) {
        set_member(root, "shard", from_shard(report));
    }
    if (report->exploration != NULL) {
        exploration_add_json(root, report->exploration);
    }
    write_document(root, stream);
}
