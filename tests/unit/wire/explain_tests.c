#include "suite.h"

#include "capture/explain.h"

TEST(values_are_shown_as_people_write_them_or_hidden)
{
    static const struct {
        const char *name, *contents, *text;
        uint16_t traits;
    } cases[] = {
        {"PC_SSN", "01 BB 0B 00 08", "27-13-5 SSN 8", 0},
        {"PC_SSN", "01 BB", "01 BB", 0},
        {"SMS_Address", "00 00 D3 BB 0B 00 0B", "27-13-5 SSN 11", 0},
        {"MobileIdentificationNumber", "40 04 21 43 65", "0440123456", 0},
        {"MSCID", "13 88 02", "5000-2", 0},
        {"ChargingAreaInformation", "05 45 23 01", "12345", 0},
        {"RedirectionReason", "02", "NoAnswer", 0},
        {"MobileDirectoryNumber", "00 01 21 03 18 09", "+819", 0},
        {"CallingPartyNumberString1", "02 00 22 03 31 1B 0A", "1??", 0},
        {"Digits", "06 00 21 04 21 43", "1234", 0},
        {"Digits", "01 00 21 04 21 43", "1234", DJ_CALLED_NUMBER},
        {"Digits", "01 00 21 04 21 43", "(4 digits, hidden)", 0},
        {"Digits", "01 00 21 04 2D 43", "(4 digits, hidden)", DJ_CALLED_NUMBER},
        {"Digits", "06 00 21 04 21 43", "(hidden)", DJ_SECRET_DIGITS},
        {"DMH_AccountCodeDigits", "00 00 21 04 21 43", "(4 digits, hidden)", 0},
        {"DMH_AlternateBillingDigits", "00 00 21 04 21 43", "(hidden)", 0},
        {"SPINIPIN", "00 00 21 04 21 43", "(hidden)", 0},
        {"VoiceMailboxPIN", "00 00 21 04 21 43", "(hidden)", 0},
        {"SharedSecretData", "01 02", "(hidden)", 0},
        {"AuthenticationResponse", "01 02 03", "(hidden)", 0},
        {"SMS_BearerData", "68 69", "(2 octets)", 0},
        {"LocalTermination", "9F 81 1F 01 AA", "(5 octets)", 0},
        {"no known parameter", "01 02", "(2 octets)", 0},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct explain_context context = {.traits = cases[i].traits};
        uint32_t tag = (uint32_t)dj_parameter_by_name(cases[i].name);
        struct explain_text shown = explain_value(&context, DJ_JJ, tag, hex(cases[i].contents));
        assert_string_equal(shown.text, cases[i].text);
    }
}

TEST(a_change_has_each_side_s_notation)
{
    struct explain_context context = {.format = DJ_FORMAT_USM, .digit_order = {[DJ_JJ] = DJ_MSD_FIRST}};
    struct dj_change change = {DJ_ANSI, DJ_TAG_PC_SSN, .before = hex("01 06 0A E5 08"), .after = hex("01 BB 0B 00 08")};
    struct explain_row row = explain_change(&context, &change);
    assert_string_equal(row.before.text, "229-10-6 SSN 8");
    assert_string_equal(row.after.text, "5-13-27 SSN 8");

    change = (struct dj_change){DJ_ANSI, DJ_TAG_CARRIER_CODE, .added = true, .after = hex("04 00 17")};
    row = explain_change(&context, &change);
    assert_string_equal(row.before.text, "(none)");
    assert_string_equal(row.after.text, "0071");
}

TEST(changes_are_kept_up_to_the_limits)
{
    static struct explain_changes list;
    struct dj_change change = {.before = random_octets(1000)};
    for (size_t i = 0; i <= EXPLAIN_CHANGE_LIMIT; i++)
        explain_changes_add(&list, &change);
    assert_int_equal(list.count, EXPLAIN_CHANGE_LIMIT + 1);
    assert_same(list.changes[EXPLAIN_CHANGE_LIMIT - 1].before, first_octets(change.before, EXPLAIN_VALUE_OCTETS));
    assert_ptr_not_equal(list.changes[0].before.data, change.before.data);
}

int explain_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_shown_as_people_write_them_or_hidden),
        cmocka_unit_test(a_change_has_each_side_s_notation),
        cmocka_unit_test(changes_are_kept_up_to_the_limits),
    };
    return cmocka_run_group_tests_name("explanations", tests, NULL, scratch_release);
}
