/* The one reader for tables that operators save: CSV in any common encoding, separator and shape. It
 * streams, so a table may be larger than memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#define TABLE_COLUMN_LIMIT 256

struct table_column {
    const char *name; /* matched whatever its case, spaces, dashes and underscores */
    bool required;
};

struct table_row {
    const char *path;
    unsigned long line;
    const char *const *cells; /* in the order of the columns asked for: trimmed UTF-8, "" if absent */
};

/* Returns false if the row is faulty, having said why; reading goes on. */
typedef bool table_row_handler(void *context, const struct table_row *row);

/* Calls `handler` for each row under the header that is not empty. Faults go to `faults` as
 * `file:line: what; how to mend it`. False if there was any. */
bool table_read(const char *path, const struct table_column *columns, size_t column_count, table_row_handler *handler,
                void *context, FILE *faults);

/* If a cell that should be a code of `digits` digits (0 for any number) is not, a static sentence on
 * what a spreadsheet did to it and how to mend it; else NULL. */
const char *table_code_damage(const char *cell, size_t digits);
