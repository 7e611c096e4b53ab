#include "owners/table.h"
#include "report/formats.h"
#include "report/json_values.h"

static json_t *from_row(const struct owner_row *row) {
    static const char *const protections[] = {
        [PROTECTION_NOTHING] = "nothing",   [PROTECTION_LOCK] = "lock",
        [PROTECTION_MONITOR] = "monitor",   [PROTECTION_SECTION] = "section",
        [PROTECTION_ATOMIC] = "atomic",     [PROTECTION_READ_ONLY] = "read-only",
        [PROTECTION_HAND_OFF] = "hand-off",
    };
    json_t *offsets = row->has_offsets ? array_of(number_value(row->first_offset)) : json_null();
    if (row->has_offsets) {
        add_element(offsets, number_value(row->last_offset));
    }
    json_t *odd = json_array();
    for (size_t i = 0; i < row->odd_count; i++) {
        add_element(odd, event_value(&row->odd[i]));
    }
    json_t *object = object_of("name", text_value(row->data));
    set_member(object, "offsets", offsets);
    set_member(object, "protection", text_value(protections[row->protection]));
    set_member(object, "suspicious", json_boolean(row->is_suspicious));
    set_member(object, "guard", text_value(row->guard));
    set_member(object, "guarded", number_value(row->guarded));
    set_member(object, "accesses", number_value(row->accesses));
    set_member(object, "memory", memory_value(&row->memory));
    set_member(object, "odd_accesses", odd);
    return object;
}

void owners_write_json(const struct owner_table *table, const struct report *report, FILE *stream) {
    json_t *rows = json_array();
    for (size_t i = 0; i < table->rows.count; i++) {
        add_element(rows, from_row(&table->rows.items[i]));
    }
    json_t *root = object_of("schema", number_value(JSON_SCHEMA));
    set_member(root, "complete", json_boolean(report_is_complete(report)));
    set_member(root, "owners", rows);
    write_document(root, stream);
}
