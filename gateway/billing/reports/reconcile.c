/* `dejima billing reconcile`: pairs our records with a partner's, one to one. */
#include "billing/reports/output.h"
#include "billing/reports/partner_file.h"
#include "billing/reports/records.h"

#include <inttypes.h>

/* Both sides have these columns. `number` is our sequence number, or their line. */
enum { KEY, DETAIL, MS, NUMBER, INSTANCE };

static const char schema[] =
    "CREATE TABLE ours (key, detail, ms, number, instance);"
    "CREATE TABLE ours_left (key, detail, ms, number, instance);"
    "CREATE TABLE theirs_left (key, detail, ms, number, instance);"
    "CREATE TABLE differences (status, ms, key, instance, sequence, their_line, field, ours, theirs);"
    "CREATE TABLE summary (matched, differing, only_ours, only_theirs, compared)";

static const struct section sections[] = {
    {"differences", "SELECT status, moment(ms) AS time, substr(key, 1, instr(key, char(10)) - 1) AS min,"
                    " trim(substr(key, instr(key, char(10))), char(10)) AS operation, instance,"
                    " nullif(sequence, 0) AS sequence, nullif(their_line, 0) AS their_line, field, ours, theirs"
                    " FROM differences ORDER BY ms, rowid"},
    {"summary", "SELECT * FROM summary"},
};

struct reconciliation {
    struct report *report;
    struct partner_file file;
    sqlite3_stmt *add_ours, *leave_ours, *leave_theirs, *add_difference;
    int64_t matched, differing, only_ours, only_theirs;
};

/* Gets a pair, or one row and NULL. */
typedef void pair_handler(struct reconciliation *work, sqlite3_stmt *ours, sqlite3_stmt *theirs);

static bool store_record(void *context, const struct billing_line *line)
{
    struct reconciliation *work = context;
    const struct report_options *options = work->report->options;
    int64_t ms = work->file.by_end ? line->ended_ms : line->started_ms;
    /* A record just outside the period may be the twin of a row just inside it. */
    if (ms + options->tolerance_ms < options->from_ms || ms - options->tolerance_ms >= options->to_ms ||
        !report_wants_partner(work->report, line))
        return true;
    const char *values[PARTNER_FIELDS];
    for (size_t i = 0; i < PARTNER_FIELDS; i++)
        values[i] = work->file.has[i] ? line->fields[partner_fields[i].column] : "";
    struct joined_fields joined;
    partner_fields_join(values, &joined);
    report_bind(work->add_ours, "ttiit", joined.key, joined.detail, ms, (int64_t)line->sequence,
                line->fields[COLUMN_INSTANCE]);
    return report_run(work->report, work->add_ours);
}

static int64_t number_of(sqlite3_stmt *row, int column)
{
    return row ? sqlite3_column_int64(row, column) : 0;
}

static bool in_period(const struct reconciliation *work, sqlite3_stmt *row)
{
    int64_t ms = number_of(row, MS);
    return ms >= work->report->options->from_ms && ms < work->report->options->to_ms;
}

static void set_aside_unless_paired(struct reconciliation *work, sqlite3_stmt *ours, sqlite3_stmt *theirs)
{
    if (ours && theirs) {
        work->matched += in_period(work, ours);
        return;
    }
    sqlite3_stmt *row = ours ? ours : theirs, *leave = ours ? work->leave_ours : work->leave_theirs;
    report_bind(leave, "ttiit", report_text(row, KEY), report_text(row, DETAIL), number_of(row, MS),
                number_of(row, NUMBER), report_text(row, INSTANCE));
    report_run(work->report, leave);
}

/* The caller may have bound the field and its two values. */
static void add_difference(struct reconciliation *work, const char *status, sqlite3_stmt *ours, sqlite3_stmt *theirs)
{
    sqlite3_stmt *row = ours ? ours : theirs;
    report_bind(work->add_difference, "tittii", status, number_of(row, MS), report_text(row, KEY),
                report_text(row, INSTANCE), number_of(ours, NUMBER), number_of(theirs, NUMBER));
    report_run(work->report, work->add_difference);
    sqlite3_clear_bindings(work->add_difference);
}

static void compare_fields(struct reconciliation *work, sqlite3_stmt *ours, sqlite3_stmt *theirs)
{
    const char *our_value = report_text(ours, DETAIL), *their_value = report_text(theirs, DETAIL);
    for (size_t i = PARTNER_KEYS; i < PARTNER_FIELDS; i++) {
        size_t our_length = strcspn(our_value, "\n"), their_length = strcspn(their_value, "\n");
        if (our_length != their_length || memcmp(our_value, their_value, our_length) != 0) {
            sqlite3_bind_text(work->add_difference, 7, partner_fields[i].name, -1, SQLITE_STATIC);
            sqlite3_bind_text(work->add_difference, 8, our_value, (int)our_length, SQLITE_STATIC);
            sqlite3_bind_text(work->add_difference, 9, their_value, (int)their_length, SQLITE_STATIC);
            add_difference(work, "differs", ours, theirs);
        }
        our_value += our_length + (our_value[our_length] != '\0');
        their_value += their_length + (their_value[their_length] != '\0');
    }
}

static void list_difference(struct reconciliation *work, sqlite3_stmt *ours, sqlite3_stmt *theirs)
{
    if (!in_period(work, ours ? ours : theirs))
        return;
    if (ours && theirs) {
        work->differing++;
        compare_fields(work, ours, theirs);
    } else {
        ++*(ours ? &work->only_ours : &work->only_theirs);
        add_difference(work, ours ? "only_ours" : "only_theirs", ours, theirs);
    }
}

/* 0 if two rows are a pair; else which comes first. */
static int order_of(const struct reconciliation *work, sqlite3_stmt *ours, sqlite3_stmt *theirs, int last_text)
{
    for (int column = KEY; column <= last_text; column++) {
        int order = strcmp(report_text(ours, column), report_text(theirs, column));
        if (order)
            return order;
    }
    int64_t later = number_of(ours, MS) - number_of(theirs, MS), tolerance = work->report->options->tolerance_ms;
    return (later > tolerance) - (later < -tolerance);
}

/* Both queries are sorted by their texts up to `last_text`, and then by time. Taking the earliest rows first makes
 * as many pairs as there can be. */
static void pair_up(struct reconciliation *work, const char *our_sql, const char *their_sql, int last_text,
                    pair_handler *handler)
{
    struct report *report = work->report;
    sqlite3_stmt *ours = report_prepare(report, our_sql), *theirs = report_prepare(report, their_sql);
    bool more_ours = report_step(report, ours), more_theirs = report_step(report, theirs);
    while (more_ours || more_theirs) {
        int order = !more_theirs ? -1 : !more_ours ? 1 : order_of(work, ours, theirs, last_text);
        handler(work, order <= 0 ? ours : NULL, order >= 0 ? theirs : NULL);
        if (order <= 0)
            more_ours = report_step(report, ours);
        if (order >= 0)
            more_theirs = report_step(report, theirs);
    }
}

static void store_summary(struct reconciliation *work)
{
    char compared[256];
    char *end = stpcpy(compared, work->file.by_end ? "ended" : "started");
    for (size_t i = 0; i < PARTNER_FIELDS; i++)
        if (work->file.has[i])
            end = stpcpy(stpcpy(end, " "), partner_fields[i].name);
    sqlite3_stmt *add = report_prepare(work->report, "INSERT INTO summary VALUES (?, ?, ?, ?, ?)");
    report_bind(add, "iiiit", work->matched, work->differing, work->only_ours, work->only_theirs, compared);
    report_run(work->report, add);
}

bool report_reconcile(struct report *report)
{
    struct reconciliation work = {.report = report};
    report_execute(report, schema);
    work.add_ours = report_prepare(report, "INSERT INTO ours VALUES (?, ?, ?, ?, ?)");
    work.leave_ours = report_prepare(report, "INSERT INTO ours_left VALUES (?, ?, ?, ?, ?)");
    work.leave_theirs = report_prepare(report, "INSERT INTO theirs_left VALUES (?, ?, ?, ?, ?)");
    work.add_difference = report_prepare(report, "INSERT INTO differences VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
    if (!partner_file_load(report, &work.file) || !records_read(report, store_record, &work))
        return false;
    /* Rows that agree in everything are paired first, so that a near neighbour is not taken for a difference. */
    pair_up(&work, "SELECT * FROM ours ORDER BY key, detail, ms", "SELECT *, '' FROM theirs ORDER BY key, detail, ms",
            DETAIL, set_aside_unless_paired);
    pair_up(&work, "SELECT * FROM ours_left ORDER BY key, ms", "SELECT * FROM theirs_left ORDER BY key, ms", KEY,
            list_difference);
    store_summary(&work);
    if (!output_sections(report, sections, DJ_COUNT(sections)))
        return false;
    return work.differing + work.only_ours + work.only_theirs == 0 ||
           report_fail(report,
                       "the two do not agree: %" PRId64 " match, %" PRId64 " differ, %" PRId64 " are only ours and "
                       "%" PRId64 " only theirs",
                       work.matched, work.differing, work.only_ours, work.only_theirs);
}
