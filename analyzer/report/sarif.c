/* SARIF 2.1.0, for code scanning in CI. */
#include <string.h>
#include <unistd.h>

#include "base/printable.h"
#include "report/baseline.h"
#include "report/formats.h"
#include "report/json_values.h"
#include "report/wording.h"

#define SOURCE_ROOT "%SRCROOT%"
#define SCHEMA_ADDRESS                                                                             \
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
#define KEPT_IN_URI "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~/"

struct sarif {
    const struct report *report;
    /* The working folder, ending with a slash. Paths inside it are given relative to it. */
    char *root;
};

/* Even in plain text, SARIF reads brackets as links and braces as placeholders. */
static json_t *message_of(const char *raw) {
    char *text = printable(raw);
    char *escaped = must_allocate(strlen(text) + 1, 2);
    char *end = escaped;
    for (const char *at = text; *at != '\0'; *end++ = *at++) {
        if (*at == '[' || *at == ']' || *at == '\\') {
            *end++ = '\\';
        } else if (*at == '{' || *at == '}') {
            *end++ = *at;
        }
    }
    free(text);
    return object_of("text", owned_text_value(escaped));
}

static json_t *uri_of(const char *path) {
    char *uri = must_allocate(strlen(path) + sizeof "file://", sizeof "%00");
    char *end = stpcpy(uri, *path == '/' ? "file://" : "");
    for (; *path != '\0'; path++) {
        if (strchr(KEPT_IN_URI, *path) != NULL) {
            *end++ = *path;
        } else {
            end += snprintf(end, sizeof "%00", "%%%02X", (unsigned char)*path);
        }
    }
    return owned_text_value(uri);
}

static json_t *artifact_at(const struct sarif *sarif, const char *path) {
    const size_t length = strlen(sarif->root);
    path += length > 1 && strncmp(path, sarif->root, length) == 0 ? length : 0;
    json_t *artifact = object_of("uri", uri_of(path));
    if (*path != '/') {
        set_member(artifact, "uriBaseId", text_value(SOURCE_ROOT));
    }
    return artifact;
}

/* NULL if the frame has neither a line nor a module. */
static json_t *physical_location(const struct sarif *sarif, const struct frame *frame) {
    json_t *location = NULL;
    if (frame->file != NULL && frame->line > 0) {
        const char *path = frame->source_path;
        const bool is_inside = path != NULL && strncmp(path, sarif->root, strlen(sarif->root)) == 0;
        location =
            object_of("artifactLocation", artifact_at(sarif, is_inside ? path : frame->file));
        json_t *region = object_of("startLine", number_value(frame->line));
        if (frame->column > 0) {
            set_member(region, "startColumn", number_value(frame->column));
        }
        set_member(location, "region", region);
    } else if (frame->module != NULL) {
        const char *path = frame->module_path != NULL ? frame->module_path : frame->module;
        location = object_of("artifactLocation", artifact_at(sarif, path));
        set_member(location, "address", object_of("absoluteAddress", number_value(frame->offset)));
    }
    return location;
}

/* Either may be NULL. */
static json_t *location_of(const struct sarif *sarif, const struct frame *frame,
                           const char *words) {
    json_t *location = json_object();
    json_t *physical = frame != NULL ? physical_location(sarif, frame) : NULL;
    if (physical != NULL) {
        set_member(location, "physicalLocation", physical);
    }
    if (frame != NULL && frame->function != NULL) {
        json_t *logical =
            object_of("fullyQualifiedName", owned_text_value(printable(frame->function)));
        set_member(logical, "kind", text_value("function"));
        set_member(location, "logicalLocations", array_of(logical));
    }
    if (words != NULL) {
        set_member(location, "message", message_of(words));
    }
    return location;
}

/* SARIF allows no two equal stacks in a result, so each has its number among its properties. */
static void add_stacks(const struct sarif *sarif, const struct passages *passages, json_t *stacks) {
    for (size_t i = 0; i < passages->all.count; i++) {
        const struct passage *passage = &passages->all.items[i];
        if (passage->stack.count == 0) {
            continue;
        }
        json_t *frames = json_array();
        for (size_t j = 0; j < passage->stack.count; j++) {
            add_element(frames,
                        object_of("location", location_of(sarif, &passage->stack.frames[j], NULL)));
        }
        json_t *stack = object_of("message", message_of(passage->heading));
        set_member(stack, "frames", frames);
        set_member(stack, "properties", object_of("number", number_value(json_array_size(stacks))));
        add_element(stacks, stack);
    }
}

static void set_locations(const struct sarif *sarif, const struct account *account,
                          json_t *result) {
    json_t *primary = json_array();
    json_t *related = json_array();
    for (size_t i = 0; i < account->events.all.count; i++) {
        const struct passage *event = &account->events.all.items[i];
        json_t *location = location_of(sarif, telling_frame(event->stack), event->heading);
        set_member(location, "id", number_value(i));
        add_element(i == 0 ? primary : related, location);
    }
    json_t *stacks = json_array();
    add_stacks(sarif, &account->events, stacks);
    add_stacks(sarif, &account->origins, stacks);
    set_member(result, "locations", primary);
    set_member(result, "relatedLocations", related);
    set_member(result, "stacks", stacks);
}

static json_t *level_of(enum finding_kind kind) {
    return text_value(finding_fails(&(struct finding){.kind = kind}) ? "error" : "warning");
}

static json_t *result_message(const struct finding *finding, const struct account *account) {
    char *text = must_copy(account->summary);
    for (size_t i = 0; i < finding->note_count; i++) {
        char *longer = must_format("%s; %s", text, finding->notes[i]);
        free(text);
        text = longer;
    }
    json_t *message = message_of(text);
    free(text);
    return message;
}

static json_t *result_of(const struct sarif *sarif, const struct finding *finding) {
    struct account account = account_of(sarif->report, finding);
    json_t *result = object_of("ruleId", text_value(finding_kind_name(finding->kind)));
    set_member(result, "ruleIndex", number_value(finding->kind));
    set_member(result, "level", level_of(finding->kind));
    set_member(result, "message", result_message(finding, &account));
    set_locations(sarif, &account, result);
    json_t *fingerprints = object_of("tracehookId/v1", id_value(finding->id));
    set_member(fingerprints, "tracehookOutline/v1", id_value(finding_outline(finding)));
    set_member(result, "partialFingerprints", fingerprints);
    set_member(result, "occurrenceCount", number_value(finding->count > 0 ? finding->count : 1));
    if (sarif->report->request.has_baseline) {
        set_member(result, "baselineState",
                   text_value(finding->is_in_baseline ? "unchanged" : "new"));
    }
    account_free(&account);
    return result;
}

static json_t *tool(void) {
    json_t *rules = json_array();
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        json_t *rule = object_of("id", text_value(finding_kind_name(kind)));
        set_member(rule, "shortDescription", message_of(kind_in_words(kind)));
        set_member(rule, "defaultConfiguration", object_of("level", level_of(kind)));
        add_element(rules, rule);
    }
    json_t *driver = object_of("name", text_value("tracehook"));
    set_member(driver, "version", text_value(TRACEHOOK_VERSION));
    set_member(driver, "rules", rules);
    return object_of("driver", driver);
}

static void notify(json_t *notifications, const char *level, const char *text) {
    json_t *notification = object_of("level", text_value(level));
    set_member(notification, "message", message_of(text));
    add_element(notifications, notification);
}

static json_t *invocation_of(const struct report *report) {
    json_t *notifications = json_array();
    for (size_t i = 0; i < report->problems.count; i++) {
        notify(notifications, "error", report->problems.items[i]);
    }
    for (size_t i = 0; i < report->warnings.count; i++) {
        notify(notifications, "warning", report->warnings.items[i]);
    }
    for (size_t i = 0; i < report->suppressions.count; i++) {
        if (!report_used_suppression(report, report->suppressions.items[i])) {
            char *text = must_format("unused suppression: %s", report->suppressions.items[i]);
            notify(notifications, "note", text);
            free(text);
        }
    }
    char *tally = tally_in_words(report);
    char *verdict = verdict_in_words(report);
    char *summary = must_format("%s%s", tally, verdict);
    notify(notifications, "note", summary);
    free(summary);
    free(verdict);
    free(tally);
    json_t *invocation = object_of("executionSuccessful", json_boolean(report_is_complete(report)));
    set_member(invocation, "toolExecutionNotifications", notifications);
    return invocation;
}

void report_write_sarif(const struct report *report, FILE *stream) {
    char *folder = getcwd(NULL, 0);
    const struct sarif sarif = {report, must_format("%s/", folder && folder[1] ? folder : "")};
    json_t *results = json_array();
    for (size_t i = 0; i < report->findings.count; i++) {
        add_element(results, result_of(&sarif, &report->findings.items[i]));
    }
    json_t *run = object_of("tool", tool());
    set_member(run, "invocations", array_of(invocation_of(report)));
    set_member(run, "originalUriBaseIds",
               object_of(SOURCE_ROOT, object_of("uri", uri_of(sarif.root))));
    set_member(run, "results", results);
    json_t *root = object_of("$schema", text_value(SCHEMA_ADDRESS));
    set_member(root, "version", text_value("2.1.0"));
    set_member(root, "runs", array_of(run));
    write_document(root, stream);
    free(sarif.root);
    free(folder);
}
