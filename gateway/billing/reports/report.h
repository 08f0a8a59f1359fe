/* What the `dejima billing` commands share: their options, a scratch database, and a list of problems. */
#pragma once

#include "billing/format/line.h"

#include <sqlite3.h>
#include <stdio.h>

#define REPORT_STATEMENT_LIMIT 32

enum report_format { FORMAT_TABLE, FORMAT_CSV, FORMAT_JSON };
enum report_period { PERIOD_MONTH, PERIOD_DAY, PERIOD_YEAR, PERIOD_ALL };

/* A text that is not given is NULL. */
struct report_options {
    char *const *paths;
    size_t path_count;
    enum report_format format;
    const char *only; /* the one section to print */
    bool force, progress;
    int64_t from_ms, to_ms; /* a record's start is at or after the first, and before the second */
    const char *partner, *min;
    int64_t window_ms;
    const char *rates;
    enum report_period period;
    size_t area_digits, carrier_digits;
    const char *theirs;
    const char *their_names[BILLING_COLUMNS]; /* what the partner calls each of our columns */
    int64_t tolerance_ms;
};

struct report {
    const struct report_options *options;
    sqlite3 *database;
    sqlite3_stmt *statements[REPORT_STATEMENT_LIMIT];
    size_t statement_count;
    sqlite3_stmt *add_problem;
    bool broken;            /* the work could not be done, and stderr says why; the report_ functions now do nothing */
    uint64_t faults, holes; /* problems found */
};

/* Each returns whether all was well: no problem for verify, nothing unpriced, no difference. */
bool report_verify(struct report *report);
bool report_calls(struct report *report);
bool report_settle(struct report *report);
bool report_reconcile(struct report *report);

/* The database lives in an unnamed temporary file, so its size is not bound by memory. */
bool report_begin(struct report *report, const struct report_options *options);
void report_end(struct report *report);

/* Says why the work cannot go on, and returns false. */
__attribute__((format(printf, 2, 3))) bool report_fail(struct report *report, const char *format, ...);

bool report_execute(struct report *report, const char *sql);

/* The statement lasts until report_end(). */
sqlite3_stmt *report_prepare(struct report *report, const char *sql);

/* Binds a parameter for each letter of `types`: t for text, which must last while the statement runs, and i for
 * an int64_t. */
void report_bind(sqlite3_stmt *statement, const char *types, ...);

/* Binds from parameter `first` on the fields of a record that `columns` names. */
void report_bind_fields(sqlite3_stmt *statement, int first, const struct billing_line *line,
                        const enum billing_column *columns, size_t count);

/* True if there is another row. After the last, the statement is ready to run again. */
bool report_step(struct report *report, sqlite3_stmt *statement);

/* Runs a statement that gives no rows. */
bool report_run(struct report *report, sqlite3_stmt *statement);

/* Never NULL. */
const char *report_text(sqlite3_stmt *statement, int column);

/* Whether a record is of the partner that the options name, if they name one. */
bool report_wants_partner(const struct report *report, const struct billing_line *line);

enum problem {
    /* Faults: what was read cannot be trusted. */
    PROBLEM_UNREADABLE,
    PROBLEM_MANIFEST,
    PROBLEM_CHECKSUM,
    PROBLEM_FORMAT,
    PROBLEM_REPEAT,
    /* Holes: what was read is sound, but something is not there. */
    PROBLEM_MISSING,
    PROBLEM_GAP,
    PROBLEM_UNRECORDED,
};

/* Tells stderr of a problem with a billing file, and keeps it for the section `problems`. `line` may be 0. */
__attribute__((format(printf, 5, 6))) void report_problem(struct report *report, enum problem problem, const char *path,
                                                          uint64_t line, const char *format, ...);
