/* Runs the analyzer on a text, within the test's process. */
#ifndef TESTS_MODEL_ANALYZER_DRIVER_H
#define TESTS_MODEL_ANALYZER_DRIVER_H

#include "base/error.h"
#include "report/report.h"

/* Messages call the text "trace". The caller frees the report. */
bool analyze_text(const void *text, size_t size, struct report *report, struct error *error);

/* The caller frees *serial. */
enum status serialize_text(const void *text, size_t size, char **serial, struct error *error);

/* Bit N is set if a finding names wfN. */
unsigned named_conditions(const struct report *report);

#endif
