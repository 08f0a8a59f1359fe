#include "monitor/mib_view.h"
#include "monitor/render.h"
#include "suites.h"

#include <jansson.h>
#include <stdlib.h>

#define AWKWARD "a\"b\\c\n\xE6\xA1\x9C"
#define OID(...) ((struct mib_oid){{__VA_ARGS__}, DJ_COUNT(((uint32_t[]){__VA_ARGS__}))})

/* Three events whose order by OID is neither their order here nor the alphabet's, and billing. */
static struct snapshot *sample(void)
{
    struct snapshot *snapshot = calloc(1, sizeof *snapshot);
    assert_non_null(snapshot);
    snapshot->events[0] = (struct tally_row){AWKWARD, UINT64_C(1) << 40};
    snapshot->events[1] = (struct tally_row){"ab", 2};
    snapshot->events[2] = (struct tally_row){"z", 3};
    snapshot->rows[SECTION_EVENTS] = snapshot->events;
    snapshot->counts[SECTION_EVENTS] = 3;
    snapshot->billing = (struct billing_row){.failed = 1, .records = 9};
    snapshot->rows[SECTION_BILLING] = &snapshot->billing;
    snapshot->counts[SECTION_BILLING] = 1;
    snapshot->responses[0] = (struct response_row){1, 2500, 4};
    snapshot->responses[DJ_RESPONSE_BUCKETS - 1].count = 5;
    snapshot->gateway.response_microseconds = 3000042;
    return snapshot;
}

static struct evbuffer *rendered(renderer *render)
{
    struct snapshot *snapshot = sample();
    struct evbuffer *out = evbuffer_new();
    render(out, snapshot);
    snapshot_free(snapshot);
    evbuffer_add(out, "", 1);
    return out;
}

static void prometheus_text_escapes_labels(void **state)
{
    (void)state;
    static const char *const lines[] = {
        "\n# TYPE dejima_events_total counter\n",
        "\ndejima_events_total{event=\"a\\\"b\\\\c\\n\xE6\xA1\x9C\"} 1099511627776\n",
        "\n# TYPE dejima_billing_failing gauge\ndejima_billing_failing 1\n",
        "\ndejima_response_seconds_bucket{le=\"0.0025\"} 4\n",
        "{le=\"+Inf\"} 5\ndejima_response_seconds_sum 3.000042\ndejima_response_seconds_count 5\n",
    };
    struct evbuffer *out = rendered(render_prometheus);
    for (size_t i = 0; i < DJ_COUNT(lines); i++)
        assert_non_null(strstr((const char *)evbuffer_pullup(out, -1), lines[i]));
    evbuffer_free(out);
}

static void json_keeps_names_and_types(void **state)
{
    (void)state;
    struct evbuffer *out = rendered(render_json);
    json_t *status = json_loads((const char *)evbuffer_pullup(out, -1), JSON_REJECT_DUPLICATES, NULL);
    const char *name = NULL;
    json_int_t count = 0;
    int failing = 0;
    assert_int_equal(json_unpack(status, "{s[{ss sI}] s{sb} sn s[!]}", "events", "event", &name, "count", &count,
                                 "billing", "failing", &failing, "redis", "links"),
                     0);
    assert_string_equal(name, AWKWARD);
    assert_int_equal(count, UINT64_C(1) << 40);
    assert_true(failing);
    json_decref(status);
    evbuffer_free(out);
}

static void expect_next(struct mib_view *view, struct mib_oid from, struct mib_oid wanted, uint64_t value)
{
    struct mib_object object;
    assert_true(mib_view_next(view, &from, &object));
    assert_int_equal(from.length, wanted.length);
    assert_memory_equal(from.arcs, wanted.arcs, wanted.length * sizeof *wanted.arcs);
    assert_int_equal(field_number(object.field, object.row), value);
}

static void getnext_goes_on_from_any_oid(void **state)
{
    (void)state;
    struct mib_view *view = mib_view_new(sample());
    struct mib_oid last = OID(14, 1, 2, 9, 'a', '"', 'b', '\\', 'c', '\n', 0xE6, 0xA1, 0x9C);
    expect_next(view, (struct mib_oid){.length = 0}, OID(11, 1, 0), 1);
    expect_next(view, OID(11, 3), OID(11, 3, 0), 9);
    expect_next(view, OID(11, 2, 0), OID(11, 3, 0), 9);
    expect_next(view, OID(11, 2, UINT32_MAX, 7), OID(11, 3, 0), 9);
    expect_next(view, OID(11, 8, 0), OID(14, 1, 2, 1, 'z'), 3);
    expect_next(view, OID(14, 1, 1, 200), OID(14, 1, 2, 1, 'z'), 3);
    expect_next(view, OID(14, 1, 2, 1, 'z'), OID(14, 1, 2, 2, 'a', 'b'), 2);
    expect_next(view, OID(14, 1, 2, 2, 'a'), OID(14, 1, 2, 2, 'a', 'b'), 2);
    expect_next(view, OID(14, 1, 2, 2, 'a', 'b', 0), last, UINT64_C(1) << 40);
    struct mib_object object;
    assert_false(mib_view_next(view, &last, &object));
    assert_false(mib_view_next(view, &OID(UINT32_MAX), &object));
    mib_view_free(view);
}

static void get_tells_a_missing_row_from_a_missing_column(void **state)
{
    (void)state;
    const struct {
        struct mib_oid name;
        enum mib_result result;
    } cases[] = {
        {OID(14, 1, 2, 1, 'z'), MIB_FOUND}, {OID(11, 1, 0), MIB_FOUND},       {OID(14, 1, 2, 1, 'y'), MIB_NO_INSTANCE},
        {OID(11, 1), MIB_NO_INSTANCE},      {OID(13, 1, 0), MIB_NO_INSTANCE}, {OID(14, 1, 1, 1, 'z'), MIB_NO_OBJECT},
        {OID(15, 1, 4), MIB_NO_OBJECT},     {OID(0), MIB_NO_OBJECT},          {OID(99, 1, 0), MIB_NO_OBJECT},
    };
    struct mib_view *view = mib_view_new(sample());
    struct mib_object object;
    for (size_t i = 0; i < DJ_COUNT(cases); i++)
        assert_int_equal(mib_view_get(view, &cases[i].name, &object), cases[i].result);
    mib_view_free(view);
}

static void a_root_is_dotted_decimal(void **state)
{
    (void)state;
    struct mib_oid root;
    assert_true(mib_root_parse(".1.3.4294967295", &root));
    assert_int_equal(root.length, 3);
    assert_int_equal(root.arcs[2], UINT32_MAX);
    static const char *const bad[] = {"",       "1",   "1.3.", "1..3",           "1.3.-6",
                                      "1.3. 6", "3.1", "1.40", "1.3.4294967296", "1.3x"};
    for (size_t i = 0; i < DJ_COUNT(bad); i++)
        assert_false(mib_root_parse(bad[i], &root));
    char longest[2 * MIB_ROOT_LIMIT + 2] = "1", *end = longest + 1;
    for (size_t arcs = 2; arcs <= MIB_ROOT_LIMIT + 1; arcs++) {
        end = stpcpy(end, ".1");
        assert_int_equal(mib_root_parse(longest, &root), arcs <= MIB_ROOT_LIMIT);
    }
}

int rendering_suite(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prometheus_text_escapes_labels),
        cmocka_unit_test(json_keeps_names_and_types),
        cmocka_unit_test(getnext_goes_on_from_any_oid),
        cmocka_unit_test(get_tells_a_missing_row_from_a_missing_column),
        cmocka_unit_test(a_root_is_dotted_decimal),
    };
    return cmocka_run_group_tests_name("rendering", tests, NULL, NULL);
}
