/* `dejima billing settle`: counts records by what prices them, and multiplies. */
#include "billing/reports/calendar.h"
#include "billing/reports/money.h"
#include "billing/reports/output.h"
#include "billing/reports/rates.h"
#include "billing/reports/records.h"
#include "billing/reports/tally.h"

#include <inttypes.h>

#define UNPRICED_SHOWN 20 /* unless they are asked for by themselves */
#define MINUTE_MS 60000

/* The columns of rate_keys, and the order in which a statement shows them. */
#define KEYS "outcome, from_partner, to_partner, operation, carrier_code, charging_area, category3"
#define SHOWN_KEYS "from_partner, to_partner, operation, outcome, carrier_code, charging_area, category3"

static const char schema[] = "CREATE TABLE counts (period, rate, records, " KEYS ");"
                             "CREATE TABLE unpriced (instance, sequence, started, " KEYS ")";

static const char make_statement[] =
    "CREATE TABLE statement AS SELECT period, " SHOWN_KEYS ", records, price, product(records, price) AS amount,"
    " currency, line FROM (SELECT period, " SHOWN_KEYS ", rate, sum(records) AS records FROM counts"
    " GROUP BY period, " SHOWN_KEYS ", rate ORDER BY period, " SHOWN_KEYS ", rate) LEFT JOIN rates ON id = rate;"
    "CREATE TABLE totals AS SELECT period, from_partner, to_partner, sum(records) AS records, sum(amount) AS amount,"
    " currency FROM statement GROUP BY period, from_partner, to_partner, currency";

static const struct section sections[] = {
    {"statement", "SELECT period, " SHOWN_KEYS ", records, money(price) AS price, money(amount) AS amount, currency,"
                  " line AS rate_line, iif(line, 'priced', 'unpriced') AS status FROM statement ORDER BY rowid"},
    {"totals", "SELECT period, from_partner, to_partner, records, money(amount) AS amount, currency,"
               " iif(currency IS NULL, 'unpriced', 'priced') AS status FROM totals"
               " ORDER BY period, from_partner, to_partner, currency NULLS LAST"},
    {"unpriced", "SELECT instance, sequence, moment(started) AS started, " SHOWN_KEYS " FROM unpriced ORDER BY rowid"},
};

/* What a date means for a record. It starts each key of the tally, and the fields of rate_keys follow. */
struct day {
    char period[16];
    size_t era;
};

struct settlement {
    struct report *report;
    struct rates rates;
    struct tally *tally;
    sqlite3_stmt *add_count, *add_unpriced;
    uint64_t records, unpriced, unpriced_limit;
    /* Of the last record. */
    int64_t minute;
    int32_t date;
    struct day day;
};

/* SQLite's own product turns into a float when it overflows. Its sum() fails, as it should. */
static void sql_product(sqlite3_context *context, int count, sqlite3_value **values)
{
    (void)count;
    int64_t product;
    if (__builtin_mul_overflow(sqlite3_value_int64(values[0]), sqlite3_value_int64(values[1]), &product))
        sqlite3_result_error(context, "integer overflow", -1);
    else if (sqlite3_value_type(values[1]) != SQLITE_NULL)
        sqlite3_result_int64(context, product);
}

static void sql_money(sqlite3_context *context, int count, sqlite3_value **values)
{
    (void)count;
    const struct rates *rates = sqlite3_user_data(context);
    if (sqlite3_value_type(values[0]) != SQLITE_NULL)
        sqlite3_result_text(context, money_text(sqlite3_value_int64(values[0]), rates->decimals).text, -1,
                            SQLITE_TRANSIENT);
}

static void find_day(struct settlement *settlement, int64_t ms)
{
    static const size_t lengths[] = {[PERIOD_YEAR] = 4, [PERIOD_MONTH] = 7, [PERIOD_DAY] = 10};
    if (settlement->date && ms / MINUTE_MS == settlement->minute)
        return;
    settlement->minute = ms / MINUTE_MS;
    int32_t date = calendar_date(ms);
    if (date == settlement->date)
        return;
    settlement->date = date;
    settlement->day = (struct day){"all", rates_era(&settlement->rates, date)};
    char text[40];
    snprintf(text, sizeof text, "%04d-%02d-%02d", date / 10000, date / 100 % 100, date % 100);
    enum report_period period = settlement->report->options->period;
    if (period != PERIOD_ALL)
        memcpy(settlement->day.period, text, lengths[period]);
}

static bool store_count(void *context, const struct tally_entry *entry)
{
    struct settlement *settlement = context;
    report_bind(settlement->add_count, "tii", entry->key, entry->rate, entry->count);
    const char *field = entry->key + sizeof(struct day);
    for (int i = 0; i < RATE_KEYS; i++, field += strlen(field) + 1)
        sqlite3_bind_text(settlement->add_count, 4 + i, field, -1, SQLITE_STATIC);
    return report_run(settlement->report, settlement->add_count);
}

static struct tally_entry *find_entry(struct settlement *settlement, const struct billing_line *line)
{
    char key[sizeof(struct day) + BILLING_LINE_LIMIT];
    char *end = mempcpy(key, &settlement->day, sizeof(struct day));
    for (size_t i = 0; i < RATE_KEYS; i++)
        end = stpcpy(end, line->fields[rate_keys[i]]) + 1;
    struct tally_entry *entry = tally_find(settlement->tally, key, (size_t)(end - key));
    if (!entry && tally_drain(settlement->tally, store_count, settlement))
        entry = tally_find(settlement->tally, key, (size_t)(end - key));
    return entry;
}

static bool take_record(void *context, const struct billing_line *line)
{
    struct settlement *settlement = context;
    struct report *report = settlement->report;
    if (line->started_ms < report->options->from_ms || line->started_ms >= report->options->to_ms ||
        !report_wants_partner(report, line))
        return true;
    find_day(settlement, line->started_ms);
    struct tally_entry *entry = find_entry(settlement, line);
    if (!entry)
        return false;
    settlement->records++;
    if (entry->count++ == 0)
        entry->rate = rates_find(&settlement->rates, line, settlement->date);
    if (entry->rate || settlement->unpriced++ >= settlement->unpriced_limit)
        return !report->broken;
    report_bind(settlement->add_unpriced, "tii", line->fields[COLUMN_INSTANCE], (int64_t)line->sequence,
                line->started_ms);
    report_bind_fields(settlement->add_unpriced, 4, line, rate_keys, RATE_KEYS);
    return report_run(report, settlement->add_unpriced);
}

static bool settle(struct settlement *settlement)
{
    struct report *report = settlement->report;
    sqlite3_create_function(report->database, "product", 2, SQLITE_UTF8, NULL, sql_product, NULL, NULL);
    sqlite3_create_function(report->database, "money", 1, SQLITE_UTF8, &settlement->rates, sql_money, NULL, NULL);
    report_execute(report, schema);
    settlement->add_count = report_prepare(report, "INSERT INTO counts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    settlement->add_unpriced = report_prepare(report, "INSERT INTO unpriced VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    if (!records_read(report, take_record, settlement) || !tally_drain(settlement->tally, store_count, settlement))
        return false;
    if (!report_execute(report, make_statement)) {
        if (strstr(sqlite3_errmsg(report->database), "overflow"))
            fputs("dejima billing: an amount is over 9223372036854; settle shorter periods\n", stderr);
        return false;
    }
    if (!output_sections(report, sections, DJ_COUNT(sections)))
        return false;
    if (settlement->records == 0)
        fputs("dejima billing: warning: no record is within --from, --to and --partner\n", stderr);
    return !settlement->unpriced ||
           report_fail(report,
                       "%" PRIu64 " of %" PRIu64 " records have no rate, and are in no amount; add rows to %s%s",
                       settlement->unpriced, settlement->records, report->options->rates,
                       settlement->unpriced > settlement->unpriced_limit ? " (--only unpriced lists them all)" : "");
}

bool report_settle(struct report *report)
{
    const char *only = report->options->only;
    struct settlement settlement = {
        .report = report,
        .tally = tally_new(),
        .unpriced_limit = only && strcmp(only, "unpriced") == 0 ? UINT64_MAX : UNPRICED_SHOWN,
    };
    bool settled = (settlement.tally || report_fail(report, "out of memory")) &&
                   rates_load(report, &settlement.rates) && settle(&settlement);
    rates_free(&settlement.rates);
    tally_free(settlement.tally);
    return settled;
}
