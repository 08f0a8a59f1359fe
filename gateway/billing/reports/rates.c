#include "billing/reports/rates.h"

#include "billing/reports/calendar.h"
#include "billing/reports/cells.h"
#include "billing/reports/money.h"
#include "table/table.h"

#include <ctype.h>
#include <stdlib.h>

#define NO_END 99991231
#define KEY_LIMIT (RATE_KEYS * sizeof(struct cell) + 1)
#define LAST_SECOND_MS 86399000

const enum billing_column rate_keys[RATE_KEYS] = {
    COLUMN_OUTCOME,      COLUMN_FROM_PARTNER,  COLUMN_TO_PARTNER, COLUMN_OPERATION,
    COLUMN_CARRIER_CODE, COLUMN_CHARGING_AREA, COLUMN_CATEGORY3,
};

/* All are required: an absent key would match everything, so a misspelt heading would change prices. */
enum { VALID_FROM = RATE_KEYS, VALID_TO, PRICE, CURRENCY };
static const struct table_column columns[] = {
    {"outcome", true},      {"from_partner", true},  {"to_partner", true}, {"operation", true},
    {"carrier_code", true}, {"charging_area", true}, {"category3", true},  {"valid_from", true},
    {"valid_to", true},     {"price", true},         {"currency", true},
};

static const char schema[] = "CREATE TABLE rates (id INTEGER PRIMARY KEY, key, valid_from, valid_to, price, currency,"
                             " line); CREATE INDEX rates_by_key ON rates (key, valid_from)";

static unsigned key_bit(size_t key)
{
    return 1U << (RATE_KEYS - 1 - key);
}

/* Joins the values that a shape names, in lower case. False if one of them is empty or too long to be in a row. */
static bool make_key(char key[static KEY_LIMIT], const char *const *values, unsigned shape)
{
    for (size_t i = 0; i < RATE_KEYS; i++) {
        size_t length = shape & key_bit(i) ? strlen(values[i]) : 0;
        if (shape & key_bit(i) && (length == 0 || length >= sizeof(struct cell)))
            return false;
        for (size_t at = 0; at < length; at++)
            *key++ = (char)tolower((unsigned char)values[i][at]);
        *key++ = '\n';
    }
    *key = '\0';
    return true;
}

static bool fault_in(const struct table_row *row, size_t column, const char *fault)
{
    return !fault || cell_fault(row->path, row->line, columns[column].name, row->cells[column], fault);
}

static bool read_keys(const struct rates *rates, const struct table_row *row, char key[static KEY_LIMIT],
                      unsigned *shape)
{
    struct cell cells[RATE_KEYS];
    const char *values[RATE_KEYS];
    bool sound = true;
    *shape = 0;
    for (size_t i = 0; i < RATE_KEYS; i++) {
        const char *text = strcmp(row->cells[i], "*") == 0 ? "" : row->cells[i];
        sound &= fault_in(row, i, cell_normalise(rates->report->options, rate_keys[i], text, &cells[i]));
        values[i] = cells[i].text;
        *shape |= text[0] ? key_bit(i) : 0;
    }
    return sound && make_key(key, values, *shape);
}

/* Leaves `date` as it is if the cell is empty. */
static bool read_date(const struct table_row *row, size_t column, int32_t *date)
{
    if (!row->cells[column][0])
        return true;
    struct written_time time;
    const char *fault = calendar_parse(row->cells[column], &time);
    if (!fault && time.day_ms != 0 && !(column == VALID_TO && time.day_ms >= LAST_SECOND_MS))
        fault = "it has a time of day; rates hold for whole days";
    *date = time.date;
    return fault_in(row, column, fault);
}

static bool read_price(struct rates *rates, const struct table_row *row, struct price *price)
{
    if (!fault_in(row, PRICE, money_parse(row->cells[PRICE], price)))
        return false;
    if (price->mark && rates->mark && price->mark != rates->mark)
        return fault_in(row, PRICE,
                        "it does not have the decimal mark of the rows above; use one mark, and no grouping");
    if (price->mark)
        rates->mark = price->mark;
    if (price->decimals > rates->decimals)
        rates->decimals = price->decimals;
    return true;
}

static bool read_currency(const struct table_row *row, char currency[static 4])
{
    const char *text = row->cells[CURRENCY];
    size_t length = 0;
    for (; length < 3 && isalpha((unsigned char)text[length]); length++)
        currency[length] = (char)toupper((unsigned char)text[length]);
    currency[length] = '\0';
    return (length == 3 && !text[3]) ||
           fault_in(row, CURRENCY, "it is not a code of three letters, such as JPY or USD");
}

static bool take_row(void *context, const struct table_row *row)
{
    struct rates *rates = context;
    char key[KEY_LIMIT], currency[4];
    unsigned shape;
    int32_t from = 0, to = NO_END;
    struct price price;
    bool sound = read_keys(rates, row, key, &shape);
    sound &= read_date(row, VALID_FROM, &from);
    sound &= read_date(row, VALID_TO, &to);
    sound &= read_price(rates, row, &price);
    sound &= read_currency(row, currency);
    if (!sound || !fault_in(row, VALID_TO, to < from ? "it is before valid_from" : NULL))
        return false;
    rates->shapes[shape] = true;
    report_bind(rates->add, "tiiiti", key, (int64_t)from, (int64_t)to, price.millionths, currency, (int64_t)row->line);
    return report_run(rates->report, rates->add);
}

/* If any two rows of a key overlap, two neighbours do. */
static bool check_overlaps(struct report *report)
{
    sqlite3_stmt *query = report_prepare(
        report, "SELECT line, other FROM (SELECT line, valid_from, lag(line) OVER by_date AS other,"
                " lag(valid_to) OVER by_date AS other_to FROM rates"
                " WINDOW by_date AS (PARTITION BY key ORDER BY valid_from, line)) WHERE valid_from <= other_to"
                " ORDER BY line");
    bool sound = true;
    for (; report_step(report, query); sound = false)
        table_fault(stderr, report->options->rates, (unsigned long)sqlite3_column_int64(query, 0),
                    "this row and line %lld price the same records on the same day; end one with valid_to, which is "
                    "the last day on which it holds",
                    sqlite3_column_int64(query, 1));
    return sound;
}

/* One more than a YYYYMMDD need not be a date, but it sorts before the next one. */
static bool list_changes(struct rates *rates)
{
    sqlite3_stmt *query =
        report_prepare(rates->report, "SELECT day, count(*) OVER () FROM (SELECT valid_from AS day FROM rates"
                                      " UNION SELECT valid_to + 1 FROM rates) ORDER BY day");
    while (report_step(rates->report, query)) {
        if (!rates->changes && !(rates->changes = calloc((size_t)sqlite3_column_int64(query, 1), sizeof(int32_t))))
            return report_fail(rates->report, "out of memory");
        rates->changes[rates->change_count++] = sqlite3_column_int(query, 0);
    }
    return !rates->report->broken;
}

bool rates_load(struct report *report, struct rates *rates)
{
    *rates = (struct rates){.report = report};
    report_execute(report, schema);
    rates->add = report_prepare(report, "INSERT INTO rates VALUES (NULL, ?, ?, ?, ?, ?, ?)");
    rates->find = report_prepare(report, "SELECT id, valid_to FROM rates WHERE key = ? AND valid_from <= ?"
                                         " ORDER BY valid_from DESC LIMIT 1");
    bool sound = table_read(report->options->rates, columns, DJ_COUNT(columns), take_row, rates, stderr);
    if (!check_overlaps(report) || !sound)
        return report_fail(report, "the rate table has faults, so nothing is priced");
    return list_changes(rates);
}

void rates_free(struct rates *rates)
{
    free(rates->changes);
}

size_t rates_era(const struct rates *rates, int32_t date)
{
    size_t low = 0, high = rates->change_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (rates->changes[middle] <= date)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int64_t rates_find(struct rates *rates, const struct billing_line *line, int32_t date)
{
    const char *values[RATE_KEYS];
    for (size_t i = 0; i < RATE_KEYS; i++)
        values[i] = line->fields[rate_keys[i]];
    int64_t id = 0;
    for (unsigned shape = DJ_COUNT(rates->shapes); !id && shape-- > 0;) {
        char key[KEY_LIMIT];
        if (!rates->shapes[shape] || !make_key(key, values, shape))
            continue;
        report_bind(rates->find, "ti", key, (int64_t)date);
        if (report_step(rates->report, rates->find) && sqlite3_column_int(rates->find, 1) >= date)
            id = sqlite3_column_int64(rates->find, 0);
        sqlite3_reset(rates->find);
    }
    return id;
}
