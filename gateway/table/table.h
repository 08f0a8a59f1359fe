/* The one reader for tables that operators save: CSV in any common encoding, separator and shape. It
 * streams, so a table may be larger than memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#define TABLE_COLUMN_LIMIT 256
#define TABLE_ROW_LIMIT ((size_t)1 << 20) /* octets of UTF-8 */
#define TABLE_FAULT_LIMIT 1000            /* of the reader's own; it then gives up on the file */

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

/* Whether a cell looks like what a spreadsheet makes of a date or a time, such as 2010/2/20 or 20-Feb. */
bool table_is_date(const char *cell);

/* Writes a `file:line: text` line, or `file: text` if `line` is 0, with control characters escaped. */
__attribute__((format(printf, 4, 5))) void table_fault(FILE *faults, const char *path, unsigned long line,
                                                       const char *format, ...);
