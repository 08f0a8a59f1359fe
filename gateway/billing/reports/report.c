#include "billing/reports/report.h"

#include "billing/format/moment.h"
#include "billing/reports/progress.h"
#include "table/table.h"

#include <stdarg.h>
#include <strings.h>

/* The cache also bounds what each sort keeps in memory. */
static const char setup[] = "PRAGMA page_size = 16384; PRAGMA cache_size = -32768; PRAGMA temp_store = FILE;"
                            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN;"
                            "CREATE TABLE problems (problem, file, line, cause)";

bool report_fail(struct report *report, const char *format, ...)
{
    if (report->broken)
        return false;
    report->broken = true;
    progress_erase();
    va_list arguments;
    va_start(arguments, format);
    fputs("dejima billing: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return false;
}

static bool database_fail(struct report *report)
{
    int code = sqlite3_errcode(report->database);
    bool room = code == SQLITE_FULL || code == SQLITE_CANTOPEN || code == SQLITE_IOERR;
    return report_fail(report, "%s%s", sqlite3_errmsg(report->database),
                       room ? "; set TMPDIR to a folder with room for the work files" : "");
}

static void sql_moment(sqlite3_context *context, int count, sqlite3_value **values)
{
    (void)count;
    if (sqlite3_value_type(values[0]) != SQLITE_NULL)
        sqlite3_result_text(context, moment_text(sqlite3_value_int64(values[0])).text, -1, SQLITE_TRANSIENT);
}

bool report_begin(struct report *report, const struct report_options *options)
{
    *report = (struct report){.options = options};
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    if (sqlite3_open_v2("", &report->database, flags, NULL) != SQLITE_OK ||
        sqlite3_create_function(report->database, "moment", 1, SQLITE_UTF8, NULL, sql_moment, NULL, NULL) != SQLITE_OK)
        return database_fail(report);
    report_execute(report, setup);
    report->add_problem = report_prepare(report, "INSERT INTO problems VALUES (?, ?, nullif(?, 0), ?)");
    return !report->broken;
}

void report_end(struct report *report)
{
    while (report->statement_count)
        sqlite3_finalize(report->statements[--report->statement_count]);
    sqlite3_close(report->database);
}

bool report_execute(struct report *report, const char *sql)
{
    return !report->broken &&
           (sqlite3_exec(report->database, sql, NULL, NULL, NULL) == SQLITE_OK || database_fail(report));
}

sqlite3_stmt *report_prepare(struct report *report, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    if (report->statement_count == REPORT_STATEMENT_LIMIT)
        report_fail(report, "too many statements");
    else if (!report->broken && sqlite3_prepare_v2(report->database, sql, -1, &statement, NULL) != SQLITE_OK)
        database_fail(report);
    else
        report->statements[report->statement_count++] = statement;
    return statement;
}

void report_bind(sqlite3_stmt *statement, const char *types, ...)
{
    va_list arguments;
    va_start(arguments, types);
    for (int i = 0; statement && types[i]; i++) {
        if (types[i] == 't')
            sqlite3_bind_text(statement, i + 1, va_arg(arguments, const char *), -1, SQLITE_STATIC);
        else
            sqlite3_bind_int64(statement, i + 1, va_arg(arguments, int64_t));
    }
    va_end(arguments);
}

void report_bind_fields(sqlite3_stmt *statement, int first, const struct billing_line *line,
                        const enum billing_column *columns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sqlite3_bind_text(statement, first + (int)i, line->fields[columns[i]], -1, SQLITE_STATIC);
}

bool report_step(struct report *report, sqlite3_stmt *statement)
{
    if (report->broken)
        return false;
    int result = sqlite3_step(statement);
    if (result == SQLITE_ROW)
        return true;
    if (result != SQLITE_DONE)
        database_fail(report);
    sqlite3_reset(statement);
    return false;
}

bool report_run(struct report *report, sqlite3_stmt *statement)
{
    report_step(report, statement);
    return !report->broken;
}

const char *report_text(sqlite3_stmt *statement, int column)
{
    const unsigned char *text = sqlite3_column_text(statement, column);
    return text ? (const char *)text : "";
}

bool report_wants_partner(const struct report *report, const struct billing_line *line)
{
    const char *partner = report->options->partner;
    return !partner || strcasecmp(partner, line->fields[COLUMN_FROM_PARTNER]) == 0 ||
           strcasecmp(partner, line->fields[COLUMN_TO_PARTNER]) == 0;
}

void report_problem(struct report *report, enum problem problem, const char *path, uint64_t line, const char *format,
                    ...)
{
    static const char *const names[] = {
        [PROBLEM_UNREADABLE] = "unreadable",
        [PROBLEM_MANIFEST] = "manifest",
        [PROBLEM_CHECKSUM] = "checksum",
        [PROBLEM_FORMAT] = "format",
        [PROBLEM_REPEAT] = "repeat",
        [PROBLEM_MISSING] = "missing",
        [PROBLEM_GAP] = "gap",
        [PROBLEM_UNRECORDED] = "unrecorded",
    };
    char cause[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    ++*(problem < PROBLEM_MISSING ? &report->faults : &report->holes);
    progress_erase();
    table_fault(stderr, path, line, "%s: %s", names[problem], cause);
    report_bind(report->add_problem, "ttit", names[problem], path, (int64_t)line, cause);
    report_run(report, report->add_problem);
}
