#include "billing/format/line.h"
#include "billing/format/moment.h"
#include "suite.h"

#include <inttypes.h>
#include <stdio.h>

static struct billing_line line;
static char text[DJ_RECORD_LIMIT + 1];

/* Formats a record into `text`, and reads it back into `line`. */
static void format(const struct dj_record *record, uint64_t sequence, const char *instance)
{
    size_t length = dj_record_format(text, record, sequence, instance);
    assert_in_range(length, 1, DJ_RECORD_LIMIT);
    text[length] = '\0';
    assert_null(billing_line_parse(text, length, BILLING_COLUMNS, &line));
}

static void every_fact_has_its_column(void **state)
{
    (void)state;
    struct dj_facts facts = {
        .has = 0x3FF,
        .operation = 15,
        .category3 = 7,
        .redirection_reason = 200,
        .redirection_indicator = 201,
        .charging_source = DJ_SOURCE_CALL,
        .min = {0x40, 0x15, 0x32, 0x54, 0x76},
        .esn = {0x8A, 0x00, 0xBC, 0x0F},
        .billing_id = {0x13, 0x88, 0x01, 0x00, 0xAB, 0xCD, 0x02},
        .serving_mscid = 5000 << 8 | 12,
        .charging = {{"01234"}, {"0091"}},
        .destination = "819012345678",
    };
    format(&(struct dj_record){1709251199999, 1709251200004, DJ_OUTCOME_RESULT, "Busy", "a", "a-1", "b", "b-1", &facts},
           1234567, "gw1");
    assert_string_equal(text, "1234567,gw1,2024-02-29T23:59:59.999Z,2024-03-01T00:00:00.004Z,LocationRequest,result,"
                              "Busy,a,a-1,b,b-1,0451234567,8a00bc0f,13880100abcd02,5000-12,01234,0091,7,call,"
                              "+819012345678,,200,201,yes,yes\r\n");
}

static void what_is_not_known_is_empty(void **state)
{
    (void)state;
    struct dj_facts facts = {.has = DJ_HAS_OPERATION, .operation = 250, .destination = "1+2", .esn = {1}};
    format(&(struct dj_record){.outcome = DJ_OUTCOME_TIMEOUT, .facts = &facts}, 1, "g");
    assert_string_equal(text,
                        "1,g,1970-01-01T00:00:00.000Z,1970-01-01T00:00:00.000Z,250,timeout,,,,,,,,,,,,,,,,,,,\r\n");
}

static void forwarding_is_by_reason_and_then_by_indicator(void **state)
{
    (void)state;
    static const struct {
        int reason, indicator;
        const char *service;
    } cases[] = {
        {1, -1, "CFB"},   {2, -1, "CFNRy"}, {3, -1, "CFU"}, {4, -1, "CFNRc"}, {5, -1, "CFNRc"},
        {6, -1, "CFNRc"}, {7, -1, ""},      {8, -1, "CFB"}, {9, -1, "CFB"},   {10, -1, "CFB"},
        {11, -1, "CFB"},  {12, -1, ""},     {0, -1, ""},    {-1, 1, "CFU"},   {-1, 2, "CFB"},
        {-1, 3, "CFNRy"}, {-1, 4, ""},      {-1, -1, ""},   {4, 3, "CFNRc"},  {7, 2, "CFB"},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_facts facts = {.redirection_reason = (uint8_t)cases[i].reason,
                                 .redirection_indicator = (uint8_t)cases[i].indicator};
        facts.has = (uint16_t)((cases[i].reason < 0 ? 0 : DJ_HAS_REDIRECTION_REASON) |
                               (cases[i].indicator < 0 ? 0 : DJ_HAS_REDIRECTION_INDICATOR));
        format(&(struct dj_record){.facts = &facts}, 1, "g");
        assert_string_equal(line.fields[COLUMN_FORWARDING], cases[i].service);
    }
}

static void names_stay_text(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        /* The name, as written, and as read if that is not the name. */
        {"=1+1", ",'=1+1,"},
        {"+81", ",'+81,"},
        {"-x", ",'-x,"},
        {"@a", ",'@a,"},
        {" =a", ",' =a,"},
        {"＝a", ",'＝a,"},
        {"'a", ",''a,"},
        {"a,b", ",\"a,b\","},
        {"桜", ",桜,"},
        {"9a b", ",9a b,"},
        {"a\"b", ",\"a\"\"b\","},
        {"=a,b", ",\"'=a,b\","},
        {"\t=a\r\n", ",?=a??,", "?=a??"},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        format(&(struct dj_record){.from_node = cases[i][0]}, 1, "g");
        assert_non_null(strstr(text, cases[i][1]));
        assert_string_equal(line.fields[COLUMN_FROM_NODE], cases[i][2] ? cases[i][2] : cases[i][0]);
    }
}

static void the_longest_record_fits(void **state)
{
    (void)state;
    char name[200] = "=";
    memset(name + 1, '"', sizeof name - 2);
    struct dj_facts facts;
    memset(&facts, '9', sizeof facts);
    facts.has = UINT16_MAX;
    facts.charging_source = DJ_SOURCE_REGISTRATION;
    facts.charging.area.text[DJ_CODE_DIGITS] = facts.charging.carrier.text[DJ_CODE_DIGITS] = '\0';
    facts.destination[DJ_DESTINATION_DIGITS] = '\0';
    for (unsigned value = 0; value <= UINT8_MAX; value++) {
        facts.operation = facts.redirection_reason = facts.redirection_indicator = (uint8_t)value;
        format(&(struct dj_record){INT64_MIN, INT64_MAX, DJ_OUTCOME_INTERRUPTED, name, name, name, name, name, &facts},
               999999999999999999, name);
        assert_string_equal(line.fields[COLUMN_ENDED], "9999-12-31T23:59:59.999Z");
    }
}

/* moment_text() is gmtime() and strftime(). */
static void times_and_numbers_are_those_of_the_c_library(void **state)
{
    (void)state;
    for (int64_t day = 0; day < 50000; day++) {
        uint64_t random = dj_hash((uint64_t)day + 1);
        int64_t started = day * MOMENT_DAY_MS + (int64_t)(random % MOMENT_DAY_MS);
        int64_t ended = started + (int64_t)((random >> 32) % MOMENT_DAY_MS);
        uint64_t sequence = (random >> (5 + day % 59)) + 1;
        format(&(struct dj_record){.started_ms = started, .ended_ms = ended}, sequence, "g");
        char expected[100];
        int length = snprintf(expected, sizeof expected, "%" PRIu64 ",g,%s,%s,", sequence, moment_text(started).text,
                              moment_text(ended).text);
        assert_memory_equal(text, expected, (size_t)length);
        assert_true(line.sequence == sequence && line.started_ms == started && line.ended_ms == ended);
    }
}

int run_record_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_fact_has_its_column),
        cmocka_unit_test(what_is_not_known_is_empty),
        cmocka_unit_test(forwarding_is_by_reason_and_then_by_indicator),
        cmocka_unit_test(names_stay_text),
        cmocka_unit_test(the_longest_record_fits),
        cmocka_unit_test(times_and_numbers_are_those_of_the_c_library),
    };
    return cmocka_run_group_tests_name("records", tests, NULL, NULL);
}
