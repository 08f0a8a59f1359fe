/* The records of all the files that a command is given, checked as they are read. */
#pragma once

#include "billing/reports/report.h"

/* False stops the reading, after report_fail(). */
typedef bool record_handler(void *context, const struct billing_line *line);

/* Gives each record once to `handler`, which may be NULL, by instance and in order of sequence. Fills the table
 * `files`, and reports every problem. */
bool records_scan(struct report *report, record_handler *handler, void *context);

/* The same, but false if a file has a fault, unless the options force it. A checksum is known only at the end
 * of a file, so nothing may be printed before this returns. */
bool records_read(struct report *report, record_handler *handler, void *context);
