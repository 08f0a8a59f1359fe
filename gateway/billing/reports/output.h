/* Prints the results of queries as a table, CSV or JSON. */
#pragma once

#include "billing/reports/report.h"

struct section {
    const char *name;
    const char *sql; /* of at most 24 columns; a table runs it twice */
};

/* A table has each section that has rows, CSV the first, and JSON all; or just the one of `--only`. Every command
 * also has the section `problems`, which a table leaves to stderr. */
bool output_sections(struct report *report, const struct section *sections, size_t count);
