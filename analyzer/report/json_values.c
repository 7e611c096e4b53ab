#include "report/json_values.h"

#include <inttypes.h>

#include "base/printable.h"

enum { INDENT = 2 };

json_t *text_value(const char *text) {
    if (text == NULL) {
        return json_null();
    }
    char *valid = valid_utf8(text);
    json_t *string = must_have(json_string(valid));
    free(valid);
    return string;
}

json_t *owned_text_value(char *text) {
    json_t *value = text_value(text);
    free(text);
    return value;
}

json_t *texts_value(const char *const *texts, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        add_element(array, text_value(texts[i]));
    }
    return array;
}

json_t *number_value(uint64_t number) { return must_have(json_integer((json_int_t)number)); }

json_t *known_number_value(uint64_t number) {
    return number > 0 ? number_value(number) : json_null();
}

json_t *id_value(uint64_t id) { return must_have(json_sprintf("%016" PRIx64, id)); }

json_t *stack_value(struct stack stack) {
    json_t *array = json_array();
    for (size_t i = 0; i < stack.count; i++) {
        const struct frame *frame = &stack.frames[i];
        json_t *object = object_of("module", text_value(frame->module));
        set_member(object, "offset", frame->module ? number_value(frame->offset) : json_null());
        set_member(object, "function", text_value(frame->function));
        set_member(object, "file", text_value(frame->file));
        set_member(object, "line", known_number_value(frame->line));
        add_element(array, object);
    }
    return array;
}

void set_member(json_t *object, const char *key, json_t *value) {
    must_have(json_object_set_new(object, key, value) == 0 ? object : NULL);
}

void add_element(json_t *array, json_t *value) {
    must_have(json_array_append_new(array, value) == 0 ? array : NULL);
}

json_t *object_of(const char *key, json_t *value) {
    json_t *object = json_object();
    set_member(object, key, value);
    return object;
}

json_t *array_of(json_t *value) {
    json_t *array = json_array();
    add_element(array, value);
    return array;
}

void write_document(json_t *root, FILE *stream) {
    json_dumpf(root, stream, JSON_INDENT(INDENT));
    fputc('\n', stream);
    json_decref(root);
}

static json_t *from_locks(const struct finding_event *event) {
    json_t *array = json_array();
    for (size_t i = 0; i < event->lock_count; i++) {
        json_t *object = json_object();
        set_member(object, "type", text_value(event->locks[i].type));
        set_member(object, "name", text_value(event->locks[i].name));
        set_member(object, "stack", stack_value(event->locks[i].taken_at));
        add_element(array, object);
    }
    return array;
}

static json_t *from_creation(const struct finding_event *event) {
    if (event->created_by == NULL) {
        return json_null();
    }
    json_t *object = json_object();
    set_member(object, "thread", text_value(event->created_by));
    set_member(object, "stack", stack_value(event->created_at));
    return object;
}

json_t *event_value(const struct finding_event *event) {
    json_t *object = json_object();
    set_member(object, "op", text_value(event->op));
    set_member(object, "size", known_number_value(event->size));
    set_member(object, "thread", text_value(event->thread));
    set_member(object, "stack", stack_value(event->stack));
    set_member(object, "via", text_value(event->via));
    set_member(object, "locks", from_locks(event));
    set_member(object, "created", from_creation(event));
    return object;
}

json_t *memory_value(const struct finding_memory *memory) {
    if (memory->kind == MEMORY_UNKNOWN) {
        return json_null();
    }
    json_t *object = json_object();
    set_member(object, "kind", text_value(memory_kind_name(memory->kind)));
    set_member(object, "name", text_value(memory->name));
    set_member(object, "module", text_value(memory->module));
    set_member(object, "size", known_number_value(memory->size));
    set_member(object, "offset",
               memory->kind != MEMORY_LOCATION ? number_value(memory->offset) : json_null());
    set_member(object, "thread", text_value(memory->thread));
    set_member(object, "stack", stack_value(memory->allocated_at));
    return object;
}
