/* Reads a JSON report back, in any encoding that a text trace may have. */
#ifndef TRACEHOOK_REPORT_JSON_READER_H
#define TRACEHOOK_REPORT_JSON_READER_H

#include "base/error.h"
#include "report/report.h"

/* `report` must be empty, and needs report_free() in any case. Its request gets the shard. */
bool report_read(const char *path, struct report *report, struct error *error);

#endif
