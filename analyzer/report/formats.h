/* Writers of a report. The caller checks the stream for errors. */
#ifndef TRACEHOOK_REPORT_FORMATS_H
#define TRACEHOOK_REPORT_FORMATS_H

#include <stdio.h>

#include "report/report.h"

enum { JSON_SCHEMA = 1 };

typedef void report_writer(const struct report *report, FILE *stream);

void report_write_text(const struct report *report, FILE *stream);
void report_write_json(const struct report *report, FILE *stream);
void report_write_sarif(const struct report *report, FILE *stream);
void report_write_html(const struct report *report, FILE *stream);

struct terminal;

/* As the text report shows it. */
void print_stack(const struct terminal *out, struct stack stack);

#endif
