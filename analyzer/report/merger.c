#include "report/merger.h"

#include <string.h>

#include "report/json_reader.h"

/* The shards of one analysis. */
struct shard_set {
    uint32_t count;
    const char *first_path;
    /* By index - 1: the file that held it, or NULL. */
    const char **paths;
};

struct merger {
    struct report *report;
    /* By input and count. */
    struct pair_table set_numbers;
    ARRAY(struct shard_set) sets;
    /* The problems and suppressions so far. Shards repeat them. */
    struct pair_table remarks;
    struct pair_table repeatable;
};

enum remark_kind { REMARK_PROBLEM, REMARK_SUPPRESSION };

static bool is_new_remark(struct merger *merger, enum remark_kind kind, const char *text) {
    const size_t before = merger->remarks.pairs.count;
    return pair_table_intern(&merger->remarks, kind, fingerprint_text(FINGERPRINT_SEED, text)) ==
           before;
}

/* False if that shard was there already. */
static bool enrol(struct merger *merger, struct shard shard, const char *path) {
    const uint32_t number = pair_table_intern(&merger->set_numbers, shard.input, shard.count);
    if (number == merger->sets.count) {
        ARRAY_PUSH(merger->sets, (struct shard_set){shard.count, path,
                                                    must_allocate(shard.count, sizeof(char *))});
    }
    const char **place = &merger->sets.items[number].paths[shard.index - 1];
    if (*place != NULL) {
        report_warn(merger->report,
                    report_text(merger->report,
                                "shard %u/%u is given twice, as %s and %s, and counts once",
                                shard.index, shard.count, *place, path));
        return false;
    }
    *place = path;
    return true;
}

/* Shards by address share out only the races. Each finds the rest, which counts once. */
static bool is_repeated(struct merger *merger, struct shard shard, const struct finding *finding) {
    if (!shard.is_by_address || finding->kind == FINDING_RACE ||
        finding->kind == FINDING_UNCONFIRMED_RACE) {
        return false;
    }
    const size_t before = merger->repeatable.pairs.count;
    return pair_table_intern(&merger->repeatable, fingerprint_number(shard.input, finding->kind),
                             finding->id) < before;
}

static void take_findings(struct merger *merger, const struct report *part) {
    struct report *report = merger->report;
    for (size_t i = 0; i < part->findings.count; i++) {
        const struct finding *finding = &part->findings.items[i];
        if (is_repeated(merger, part->request.shard, finding)) {
            continue;
        }
        struct finding unseen = *finding;
        memset(&unseen.sightings, 0, sizeof unseen.sightings);
        report_add(report, &unseen);
        struct finding *kept = report_find(report, finding->kind, finding->id);
        for (size_t j = 0; kept != NULL && j < finding->sightings.count; j++) {
            ARRAY_PUSH(kept->sightings, finding->sightings.items[j]);
        }
    }
}

static void take_remarks(struct merger *merger, const struct report *part) {
    struct report *report = merger->report;
    for (size_t i = 0; i < part->problems.count; i++) {
        if (is_new_remark(merger, REMARK_PROBLEM, part->problems.items[i])) {
            ARRAY_PUSH(report->problems, part->problems.items[i]);
        }
    }
    for (size_t i = 0; i < part->warnings.count; i++) {
        report_warn(report, part->warnings.items[i]);
    }
    for (size_t i = 0; i < part->suppressions.count; i++) {
        if (is_new_remark(merger, REMARK_SUPPRESSION, part->suppressions.items[i])) {
            ARRAY_PUSH(report->suppressions, part->suppressions.items[i]);
        }
    }
    for (size_t i = 0; i < part->suppressed.count; i++) {
        report_suppress(report, part->suppressed.items[i]);
    }
}

static void take(struct merger *merger, struct report *part, const char *path) {
    const struct shard shard = part->request.shard;
    const size_t known_sets = merger->sets.count;
    if (shard.count > 0 && !enrol(merger, shard, path)) {
        return;
    }
    struct report *report = merger->report;
    take_findings(merger, part);
    take_remarks(merger, part);
    report->lacks_accesses |= part->lacks_accesses;
    report->racy_events += part->racy_events;
    if (!shard.is_by_address || merger->sets.count > known_sets) {
        coverage_add(&report->coverage, &part->coverage);
        report->traces += part->traces;
        report->events += part->events;
        report->threads += part->threads;
    }
    for (size_t i = 0; i < part->allocations.count; i++) {
        report_adopt(report, part->allocations.items[i]);
    }
    part->allocations.count = 0;
}

static void name_missing_shards(struct report *report, const struct shard_set *set) {
    for (uint32_t first = 0, end = 0; first < set->count; first = end + 1) {
        for (end = first; end < set->count && set->paths[end] == NULL;) {
            end++;
        }
        if (end == first + 1) {
            ARRAY_PUSH(report->problems,
                       report_text(report, "shard %u/%u is missing from the analysis of %s", end,
                                   set->count, set->first_path));
        } else if (end > first) {
            ARRAY_PUSH(report->problems,
                       report_text(report,
                                   "shards %u/%u to %u/%u are missing from the analysis of %s",
                                   first + 1, set->count, end, set->count, set->first_path));
        }
    }
}

static int by_trace(const void *one, const void *other) {
    return strverscmp(((const struct sighting *)one)->trace,
                      ((const struct sighting *)other)->trace);
}

/* Shards that share out addresses see one trace several times. */
static void fold_sightings(struct finding *finding) {
    const size_t count = finding->sightings.count;
    if (count > 1) {
        qsort(finding->sightings.items, count, sizeof *finding->sightings.items, by_trace);
    }
    finding->sightings.count = 0;
    for (size_t i = 0; i < count; i++) {
        finding_add_sighting(finding, finding->sightings.items[i]);
    }
}

bool merge_reports(char *const *paths, size_t count, struct report *report, struct error *error) {
    struct merger merger = {.report = report};
    for (size_t i = 0; i < report->suppressions.count; i++) {
        is_new_remark(&merger, REMARK_SUPPRESSION, report->suppressions.items[i]);
    }
    bool all_read = true;
    for (size_t i = 0; i < count && all_read; i++) {
        struct report part = {0};
        all_read = report_read(paths[i], &part, error);
        if (all_read) {
            take(&merger, &part, paths[i]);
        }
        report_free(&part);
    }
    for (size_t i = 0; i < merger.sets.count; i++) {
        name_missing_shards(report, &merger.sets.items[i]);
        free(merger.sets.items[i].paths);
    }
    for (size_t i = 0; i < report->findings.count; i++) {
        fold_sightings(&report->findings.items[i]);
    }
    free(merger.sets.items);
    pair_table_free(&merger.set_numbers);
    pair_table_free(&merger.remarks);
    pair_table_free(&merger.repeatable);
    return all_read;
}
