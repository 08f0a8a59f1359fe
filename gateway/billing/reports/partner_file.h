/* A partner's own list of transactions, read into the database's table `theirs`. */
#pragma once

#include "billing/reports/report.h"

/* The columns that a partner's file can have besides the time. The first PARTNER_KEYS say which transaction a row
 * is; the others are compared. */
#define PARTNER_KEYS 2
#define PARTNER_FIELDS 11

struct partner_field {
    const char *name;
    enum billing_column column;
};

extern const struct partner_field partner_fields[PARTNER_FIELDS];

/* The column of ours with this name, if a partner's file can have it; else BILLING_COLUMNS. */
enum billing_column partner_column(const char *name);

/* A row's values, each ended by a line feed: the keys by themselves, and the others. */
struct joined_fields {
    char key[BILLING_LINE_LIMIT], detail[BILLING_LINE_LIMIT];
};

/* `values` are in the order of partner_fields, and together shorter than a line. */
void partner_fields_join(const char *const values[static PARTNER_FIELDS], struct joined_fields *joined);

struct partner_file {
    bool has[PARTNER_FIELDS]; /* it was named by an option, or some row fills it in */
    bool by_end;              /* its times are those of `ended`, not `started` */
};

/* Reports every fault on stderr. */
bool partner_file_load(struct report *report, struct partner_file *file);
