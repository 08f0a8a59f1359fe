/* An operator's rate table, in the database's table `rates`. */
#pragma once

#include "billing/reports/report.h"

/* The columns that choose a rate, in order of precedence. */
#define RATE_KEYS 7
extern const enum billing_column rate_keys[RATE_KEYS];

struct rates {
    struct report *report;
    sqlite3_stmt *add, *find;
    bool shapes[1 << RATE_KEYS]; /* which sets of keys some row fills in; the first key is the top bit */
    int32_t *changes;            /* the dates on which a rate begins or has just ended, in order */
    size_t change_count;
    int decimals; /* the most that any price needs */
    char mark;    /* the decimal mark of the prices so far */
};

/* Reports every fault on stderr. Free the rates whatever the result. */
bool rates_load(struct report *report, struct rates *rates);
void rates_free(struct rates *rates);

/* Two dates have the same rates if they have the same era. */
size_t rates_era(const struct rates *rates, int32_t date);

/* The `id` of the row that prices a record on a date, or 0 if none does. */
int64_t rates_find(struct rates *rates, const struct billing_line *line, int32_t date);
