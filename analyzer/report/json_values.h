/* Building JSON without checks at every step: like must_allocate(), these cannot fail. */
#ifndef TRACEHOOK_REPORT_JSON_VALUES_H
#define TRACEHOOK_REPORT_JSON_VALUES_H

#include <jansson.h>

#include "report/report.h"

/* Invalid UTF-8 becomes \xNN, and NULL becomes null. */
json_t *text_value(const char *text);
/* The same, and frees the text. */
json_t *owned_text_value(char *text);
json_t *texts_value(const char *const *texts, size_t count);
json_t *number_value(uint64_t number);
/* Null for 0. */
json_t *known_number_value(uint64_t number);
json_t *id_value(uint64_t id);
json_t *stack_value(struct stack stack);
json_t *event_value(const struct finding_event *event);
json_t *memory_value(const struct finding_memory *memory);

/* These take over the value. */
void set_member(json_t *object, const char *key, json_t *value);
void add_element(json_t *array, json_t *value);
json_t *object_of(const char *key, json_t *value);
json_t *array_of(json_t *value);
void write_document(json_t *root, FILE *stream);

#endif
