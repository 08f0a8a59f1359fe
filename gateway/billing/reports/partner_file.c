#include "billing/reports/partner_file.h"

#include "billing/reports/calendar.h"
#include "billing/reports/cells.h"
#include "table/table.h"

#define TIME PARTNER_FIELDS /* the place of the time among the columns that are read */
#define FAULTY_ROWS_SHOWN 50

const struct partner_field partner_fields[PARTNER_FIELDS] = {
    {"min", COLUMN_MIN},
    {"operation", COLUMN_OPERATION},
    {"outcome", COLUMN_OUTCOME},
    {"esn", COLUMN_ESN},
    {"billing_id", COLUMN_BILLING_ID},
    {"serving_mscid", COLUMN_SERVING_MSCID},
    {"charging_area", COLUMN_CHARGING_AREA},
    {"carrier_code", COLUMN_CARRIER_CODE},
    {"category3", COLUMN_CATEGORY3},
    {"destination", COLUMN_DESTINATION},
    {"forwarding", COLUMN_FORWARDING},
};

struct loading {
    struct report *report;
    struct partner_file *file;
    struct table_column columns[PARTNER_FIELDS + 1];
    sqlite3_stmt *add;
    size_t faulty_rows;
};

enum billing_column partner_column(const char *name)
{
    if (strcmp(name, "started") == 0)
        return COLUMN_STARTED;
    if (strcmp(name, "ended") == 0)
        return COLUMN_ENDED;
    for (size_t i = 0; i < PARTNER_FIELDS; i++)
        if (strcmp(name, partner_fields[i].name) == 0)
            return partner_fields[i].column;
    return BILLING_COLUMNS;
}

void partner_fields_join(const char *const values[static PARTNER_FIELDS], struct joined_fields *joined)
{
    char *at = joined->key;
    for (size_t i = 0; i < PARTNER_FIELDS; i++) {
        if (i == PARTNER_KEYS)
            at = joined->detail;
        at = stpcpy(stpcpy(at, values[i]), "\n");
    }
}

static const char *read_time(const struct report_options *options, const char *text, int64_t *ms)
{
    struct written_time time;
    const char *fault = calendar_parse(text, &time);
    if (fault)
        return fault;
    if (!time.has_time)
        return "it has no time of day; give the date and the time in one column";
    if (!time.has_seconds && options->tolerance_ms < 60000)
        return "it has no seconds, which a spreadsheet drops on saving; use the original file, or give --tolerance 60";
    *ms = calendar_moment(&time, 0);
    return NULL;
}

static bool check(const struct loading *loading, const struct table_row *row, size_t column, const char *fault)
{
    if (fault && loading->faulty_rows < FAULTY_ROWS_SHOWN)
        cell_fault(row->path, row->line, loading->columns[column].name, row->cells[column], fault);
    return !fault;
}

static bool take_row(void *context, const struct table_row *row)
{
    struct loading *loading = context;
    const struct report_options *options = loading->report->options;
    struct cell cells[PARTNER_FIELDS];
    const char *values[PARTNER_FIELDS];
    int64_t ms = 0;
    bool sound = check(loading, row, TIME, read_time(options, row->cells[TIME], &ms));
    for (size_t i = 0; i < PARTNER_FIELDS; i++) {
        sound &= check(loading, row, i, cell_normalise(options, partner_fields[i].column, row->cells[i], &cells[i]));
        values[i] = cells[i].text;
        loading->file->has[i] |= values[i][0] != '\0';
    }
    if (!sound) {
        loading->faulty_rows++;
        return false;
    }
    struct joined_fields joined;
    partner_fields_join(values, &joined);
    report_bind(loading->add, "ttii", joined.key, joined.detail, ms, (int64_t)row->line);
    return report_run(loading->report, loading->add);
}

bool partner_file_load(struct report *report, struct partner_file *file)
{
    const char *const *names = report->options->their_names;
    *file = (struct partner_file){.by_end = names[COLUMN_ENDED] != NULL};
    struct loading loading = {.report = report, .file = file};
    for (size_t i = 0; i < PARTNER_FIELDS; i++) {
        const char *name = names[partner_fields[i].column];
        file->has[i] = name ? name[0] != '\0' : partner_fields[i].column == COLUMN_MIN;
        /* A column that is to be ignored is asked for under a name that no header has. */
        const char *heading = !name ? partner_fields[i].name : name[0] ? name : "(a column that is ignored)";
        loading.columns[i] = (struct table_column){heading, file->has[i]};
    }
    const char *time = names[file->by_end ? COLUMN_ENDED : COLUMN_STARTED];
    loading.columns[TIME] = (struct table_column){time ? time : "started", true};
    report_execute(report, "CREATE TABLE theirs (key, detail, ms, number)");
    loading.add = report_prepare(report, "INSERT INTO theirs VALUES (?, ?, ?, ?)");
    if (table_read(report->options->theirs, loading.columns, DJ_COUNT(loading.columns), take_row, &loading, stderr))
        return true;
    if (loading.faulty_rows)
        return report_fail(report, "the partner's file has faults (rows: %zu), so nothing is compared",
                           loading.faulty_rows);
    return report_fail(report, "the partner's file cannot be used; --column OURS=THEIRS names its columns");
}
