#include "billing/format/reader.h"
#include "suite.h"

#include <stdlib.h>

#define TIMES "2026-04-01T00:00:00.000Z,2026-04-01T00:00:00.020Z"
#define REST ",,result,,,,,,,,,,,,,,,,,,,\r\n"

static const char *parse(const char *text, size_t length)
{
    static struct billing_line line;
    return billing_line_parse(text, length, BILLING_COLUMNS, &line);
}

static void no_part_of_a_line_is_a_record(void **state)
{
    (void)state;
    char text[] = "7,\"g,\"\"1\"," TIMES REST;
    size_t length = strlen(text);
    assert_null(parse(text, length));
    for (size_t i = 0; i < length; i++) {
        assert_non_null(parse(text, i));
        assert_non_null(parse(text + i + 1, length - i - 1));
        char octet = text[i];
        text[i] = '\0';
        assert_non_null(parse(text, length));
        text[i] = octet;
    }
}

static void lines_that_we_never_write_are_refused(void **state)
{
    (void)state;
    static const char *const lines[] = {
        "0,g," TIMES REST,
        "07,g," TIMES REST,
        "1000000000000000000,g," TIMES REST,
        "7,," TIMES REST,
        "7,\"g," TIMES REST,
        "7,g\"," TIMES REST,
        "7,\"g\"x," TIMES REST,
        "7,g," TIMES "," REST,
        "7,g,1969-12-31T23:59:59.999Z,2026-04-01T00:00:00.020Z" REST,
        "7,g,2026-02-29T00:00:00.000Z,2026-04-01T00:00:00.020Z" REST,
        "7,g,2026-04-01T24:00:00.000Z,2026-04-01T00:00:00.020Z" REST,
        "7,g,2026-04-01T00:00:00.000Z,2026-04-01 00:00:00" REST,
    };
    for (size_t i = 0; i < DJ_COUNT(lines); i++)
        assert_non_null(parse(lines[i], strlen(lines[i])));
}

static bool count_line(void *context, uint64_t number, const struct billing_line *line, const char *fault)
{
    (void)number;
    assert_true(!line != !fault);
    *(int *)context += fault != NULL;
    return true;
}

static int count_faults(char *text, size_t length, struct manifest *found)
{
    int faults = 0;
    FILE *in = fmemopen(text, length, "r");
    assert_true(billing_file_read(in, &(struct billing_reader){&faults, count_line, NULL}, found));
    fclose(in);
    assert_int_equal(found->octets, length);
    return faults;
}

static void the_checksum_is_sha_256(void **state)
{
    (void)state;
    struct manifest found;
    assert_int_equal(count_faults((char[]){"abc"}, 3, &found), 1);
    assert_string_equal(found.sha256.hex, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

static void later_columns_are_passed_over(void **state)
{
    (void)state;
    char text[] = DJ_RECORD_COLUMNS ",new\r\n7,g," TIMES "," REST "8,g," TIMES REST "9,other," TIMES "," REST;
    struct manifest found;
    assert_int_equal(count_faults(text, strlen(text), &found), 2);
    assert_int_equal(found.records, 1);
}

static void a_huge_line_does_not_hide_the_next(void **state)
{
    (void)state;
    size_t huge = 300000;
    char *text = malloc(huge + 1000);
    assert_non_null(text);
    char *end = stpcpy(text, BILLING_HEADER);
    end = stpcpy((char *)memset(end, 'x', huge) + huge, "\r\n7,g," TIMES REST);
    struct manifest found;
    assert_true(count_faults(text, (size_t)(end - text), &found) > 0);
    assert_int_equal(found.last_sequence, 7);
    free(text);
}

static void a_manifest_needs_every_key(void **state)
{
    (void)state;
    struct manifest read, manifest = {"f.csv", "g", "age", 1, 2, 3, 4, 5, 6, 7, {"ab"}, 8, 9, 10};
    json_t *json = manifest_to_json(&manifest), *value;
    assert_null(manifest_from_json(json, &read));
    assert_null(billing_file_disagreement(&manifest, &read));
    assert_int_equal(read.unrecorded_to_ms, 10);
    const char *key;
    json_object_foreach(json, key, value)
    {
        json_t *changed = json_copy(json);
        json_object_del(changed, key);
        assert_non_null(strstr(manifest_from_json(changed, &read), key));
        json_object_set_new(changed, key, json_integer(-1));
        assert_non_null(strstr(manifest_from_json(changed, &read), key));
        json_decref(changed);
    }
    json_decref(json);
    const char *later = "{\"format_version\": 2}";
    assert_non_null(strstr(manifest_parse(later, strlen(later), &read), "later release"));
    assert_non_null(manifest_parse(later, 5, &read));
}

int run_format_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_part_of_a_line_is_a_record),
        cmocka_unit_test(lines_that_we_never_write_are_refused),
        cmocka_unit_test(the_checksum_is_sha_256),
        cmocka_unit_test(later_columns_are_passed_over),
        cmocka_unit_test(a_huge_line_does_not_hide_the_next),
        cmocka_unit_test(a_manifest_needs_every_key),
    };
    return cmocka_run_group_tests_name("file format", tests, NULL, NULL);
}
