/* Turns a cell of an operator's or a partner's table into what a billing record would hold. */
#pragma once

#include "billing/reports/report.h"

struct cell {
    char text[DJ_NAME_LIMIT + 1];
};

/* Returns NULL, or a static sentence on what is wrong and how to mend it. An empty cell stays so. */
const char *cell_normalise(const struct report_options *options, enum billing_column column, const char *text,
                           struct cell *cell);

/* Writes that sentence to stderr with the file and line, and returns false. */
bool cell_fault(const char *path, unsigned long line, const char *column, const char *text, const char *fault);
