/* What the HTML page shows. It is private to the page: html/data.d.ts gives its shape. */
#ifndef TRACEHOOK_REPORT_HTML_DATA_H
#define TRACEHOOK_REPORT_HTML_DATA_H

#include "report/json_values.h"

/* The caller owns it. */
json_t *html_data(const struct report *report);

#endif
