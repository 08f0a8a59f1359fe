#include "billing/format/moment.h"
#include "billing/reports/calendar.h"
#include "billing/reports/cells.h"
#include "billing/reports/money.h"
#include "billing/reports/tally.h"
#include "suite.h"

static void prices_are_exact_or_refused(void **state)
{
    (void)state;
    static const char *const read[][2] = {
        {"0", "0"},
        {"1.5E-05", "0.000015"},
        {"1.25e+2", "125"},
        {"12.50", "12.5"},
        {".5", "0.5"},
        {"0,125", "0.125"},
        {"1,25", "1.25"},
        {"3.000000000", "3"},
        {"1.234", "1.234"},
        {"0.000001", "0.000001"},
        {"999999999999.999999", "999999999999.999999"},
    };
    static const char *const refused[] = {"",      ".",     "-1",      "1e",        "1E-07",         "1E+12",
                                          "1,250", "1 000", "1,000.5", "0.0000001", "1000000000000", "¥5"};
    struct price price;
    for (size_t i = 0; i < DJ_COUNT(read); i++) {
        assert_null(money_parse(read[i][0], &price));
        assert_string_equal(money_text(price.millionths, price.decimals).text, read[i][1]);
    }
    for (size_t i = 0; i < DJ_COUNT(refused); i++)
        assert_non_null(money_parse(refused[i], &price));
    assert_string_equal(money_text(INT64_MAX, 6).text, "9223372036854.775807");
}

static void times_are_read_in_their_zone(void **state)
{
    (void)state;
    static const char *const read[][3] = {
        {"UTC", "2026-04-01T09:30:05.25Z", "2026-04-01T09:30:05.250Z"},
        {"UTC", "2026-04-01 09:30:05.123456+09:00", "2026-04-01T00:30:05.123Z"},
        {"+09:00", "2026/4/1 9:30", "2026-04-01T00:30:00.000Z"},
        {"-03:30", "20260401093005", "2026-04-01T13:00:05.000Z"},
        {"Asia/Tokyo", "2026年4月1日", "2026-03-31T15:00:00.000Z"},
        {"Asia/Tokyo", "20260401T093005Z", "2026-04-01T09:30:05.000Z"},
        {"America/Chicago", "2026-01-15 12:30:00 AM", "2026-01-15T06:30:00.000Z"},
        {"America/Chicago", "2026.07.15 1:30:00 pm", "2026-07-15T18:30:00.000Z"},
    };
    static const char *const refused[] = {"",
                                          "01/04/2026",
                                          "46113",
                                          "0226-04-01",
                                          "2026-02-29",
                                          "2026-04-011",
                                          "2026-04-01 25:00",
                                          "2026-04-01 9",
                                          "2026-04-01 09:30 CST"};
    struct written_time time;
    for (size_t i = 0; i < DJ_COUNT(read); i++) {
        assert_true(calendar_set_zone(read[i][0]));
        assert_null(calendar_parse(read[i][1], &time));
        assert_string_equal(moment_text(calendar_moment(&time, 0)).text, read[i][2]);
        assert_int_equal(calendar_date(calendar_moment(&time, 0)), time.date);
    }
    for (size_t i = 0; i < DJ_COUNT(refused); i++)
        assert_non_null(calendar_parse(refused[i], &time));
    assert_false(calendar_set_zone("Asia/Tokio"));
    assert_false(calendar_set_zone("Asia"));
}

static void cells_take_the_form_of_a_record(void **state)
{
    (void)state;
    static const struct {
        enum billing_column column;
        const char *text, *expected;
    } cases[] = {
        {COLUMN_OPERATION, "routing request", "RoutingRequest"},
        {COLUMN_OPERATION, "13", "RegistrationNotification"},
        {COLUMN_OPERATION, "250", "250"},
        {COLUMN_OPERATION, "256", NULL},
        {COLUMN_OUTCOME, "Result", "result"},
        {COLUMN_OUTCOME, "ok", NULL},
        {COLUMN_MIN, "(212) 555-0100", "2125550100"},
        {COLUMN_MIN, "451000001", NULL},
        {COLUMN_MIN, "2.13E+09", NULL},
        {COLUMN_ESN, "0x8A00BC0F", "8a00bc0f"},
        {COLUMN_ESN, "1.2E+07", NULL},
        {COLUMN_SERVING_MSCID, "05000-01", "5000-1"},
        {COLUMN_SERVING_MSCID, "Jan-00", NULL},
        {COLUMN_CARRIER_CODE, "91", NULL},
        {COLUMN_CATEGORY3, "07.0", "7"},
        {COLUMN_CATEGORY3, "7.5", NULL},
        {COLUMN_CATEGORY3, ".", NULL},
        {COLUMN_DESTINATION, "1 212-555-0100", "+12125550100"},
        {COLUMN_DESTINATION, "09012345678", NULL},
        {COLUMN_DESTINATION, "8.19E+11", NULL},
        {COLUMN_FORWARDING, "CFNRY", "CFNRy"},
    };
    const struct report_options options = {.area_digits = 5, .carrier_digits = 4};
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct cell cell;
        const char *fault = cell_normalise(&options, cases[i].column, cases[i].text, &cell);
        assert_int_equal(fault != NULL, cases[i].expected == NULL);
        if (cases[i].expected)
            assert_string_equal(cell.text, cases[i].expected);
    }
}

static bool add_up(void *context, const struct tally_entry *entry)
{
    *(int64_t *)context += entry->count;
    return true;
}

static void a_full_tally_loses_no_count(void **state)
{
    (void)state;
    struct tally *tally = tally_new();
    int64_t total = 0, drains = 0;
    for (uint32_t i = 0; i < 60000; i++) {
        uint32_t key[500] = {i / 2};
        struct tally_entry *entry;
        while (!(entry = tally_find(tally, (const char *)key, sizeof key)))
            drains += tally_drain(tally, add_up, &total);
        assert_int_equal(entry->count++, i % 2);
    }
    tally_drain(tally, add_up, &total);
    assert_int_equal(drains, 1);
    assert_int_equal(total, 60000);
    tally_free(tally);
}

int run_cell_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prices_are_exact_or_refused),
        cmocka_unit_test(times_are_read_in_their_zone),
        cmocka_unit_test(cells_take_the_form_of_a_record),
        cmocka_unit_test(a_full_tally_loses_no_count),
    };
    return cmocka_run_group_tests_name("cells", tests, NULL, NULL);
}
