/* Parameter contents and the catalogue. */
#include "suite.h"

#include <dejima/catalogue.h>
#include <dejima/digits.h>

#define LAST_STANDARD_TAG 169

TEST(digits_are_read_and_written)
{
    static const struct {
        const char *octets, *text, *rest;
        bool decimal;
    } cases[] = {
        {"06 01 21 0B 21 21 55 05 01 00", "12125550100", "", true},
        {"01 00 21 04 1D E7", "*17#", "", false},
        {"01 00 21 03 21 0B", "12B", "", false},
        {"01 00 21 00", "", "", true},
        {"02 30 22 03 31 31 39", "119", "", true},
        {"02 00 22 02 2B 31", "+1", "", false},
        {"06 00 21 02 21 AA BB", "12", "AA BB", true},
        {"00 00 D3 06 0A E5 0B", "", "06 0A E5 0B", false},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_span octets = hex(cases[i].octets);
        struct dj_digits digits;
        assert_true(dj_digits_read(octets, &digits));
        assert_true(digits.type == octets.data[0] && digits.nature == octets.data[1]);
        assert_int_equal(digits.plan, octets.data[2] / 16);
        assert_string_equal(digits.text, cases[i].text);
        assert_int_equal(digits.decimal, cases[i].decimal);
        assert_same(digits.rest, hex(cases[i].rest));
        struct dj_writer writer = room(octets.length);
        dj_digits_write(&writer, &digits);
        assert_written(writer, cases[i].octets);
    }
}

TEST(a_filler_is_no_digit)
{
    struct dj_digits digits;
    assert_true(dj_digits_read(hex("01 00 21 03 21 F3"), &digits) && digits.decimal);
    assert_string_equal(digits.text, "123");
}

TEST(random_digits_come_back_and_cut_ones_are_refused)
{
    for (int round = 0; round < ROUNDS; round++, scratch_release(NULL)) {
        struct dj_digits sent = {.plan = 2, .encoding = round % 2 ? DJ_ENCODING_BCD : DJ_ENCODING_IA5}, digits;
        sent.count = (uint8_t)random_below(round % 3 ? 16 : 256);
        for (size_t i = 0; i < sent.count; i++)
            sent.text[i] = "0123456789ABC*#F"[random_below(round % 5 ? 10 : 16)];
        struct dj_writer writer = room(260);
        dj_digits_write(&writer, &sent);

        struct dj_span whole = dj_writer_span(&writer);
        assert_true(dj_digits_read(whole, &digits));
        assert_string_equal(digits.text, sent.text);
        assert_int_equal(digits.decimal, strspn(sent.text, "0123456789") == sent.count);
        assert_false(dj_digits_read(first_octets(whole, random_below((uint32_t)whole.length)), &digits));
    }
}

TEST(pc_ssn_has_five_octets_and_the_low_one_first)
{
    struct dj_pc_ssn value;
    assert_false(dj_pc_ssn_read(hex("01 BB 0B 08"), &value));
    assert_false(dj_pc_ssn_read(hex("01 BB 0B 00 08 00"), &value));
    assert_true(dj_pc_ssn_read(hex("02 06 0A E5 07"), &value));
    assert_true(value.type == 2 && value.point_code == 0xE50A06 && value.ssn == 7);
    struct dj_writer writer = room(5);
    dj_pc_ssn_write(&writer, &(struct dj_pc_ssn){.type = 1, .point_code = 0x0BBB, .ssn = 8});
    assert_written(writer, "01 BB 0B 00 08");
}

TEST(charging_codes_start_with_the_least_significant_digit)
{
    static const struct {
        const char *octets;
        enum dj_digit_order order;
        struct dj_code code;
    } cases[] = {{"05 45 23 01", DJ_LSD_FIRST, {"12345"}},
                 {"05 21 43 05", DJ_MSD_FIRST, {"12345"}},
                 {"04 71 00", DJ_LSD_FIRST, {"0071"}},
                 {"0F 45 23 01 89 67 45 23 01", DJ_LSD_FIRST, {"123456789012345"}}};
    struct dj_code code;
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_span octets = hex(cases[i].octets);
        assert_true(dj_code_read(octets, cases[i].order, &code));
        assert_string_equal(code.text, cases[i].code.text);
        struct dj_writer writer = room(octets.length);
        dj_code_write(&writer, cases[i].order, &cases[i].code);
        assert_written(writer, cases[i].octets);
        for (size_t length = 0; length < octets.length; length++)
            assert_false(dj_code_read(first_octets(octets, length), cases[i].order, &code) || code.text[0]);
    }
    assert_false(dj_code_read(hex("04 1A 00"), DJ_LSD_FIRST, &code));
    assert_false(dj_code_read(hex("10 11 11 11 11 11 11 11 11"), DJ_LSD_FIRST, &code));
}

TEST(the_catalogue_has_every_operation)
{
    size_t known = 0, urgent = 0;
    for (int specifier = 0; specifier < DJ_OPERATIONS; specifier++) {
        const struct dj_operation *operation = dj_operation((uint8_t)specifier);
        if (operation->name)
            assert_int_equal(dj_operation_by_name(operation->name), specifier);
        else
            assert_true(operation->seconds == 30 && !operation->invoke.traits && !operation->result.additions);
        assert_int_equal(operation->sms_delivery, specifier >= 51 && specifier <= 53);
        known += operation->name != NULL;
        urgent += operation->priority;
    }
    assert_int_equal(known, 51);
    assert_int_equal(urgent, 11); /* chapter 5 Table 1 */
    assert_int_equal(dj_operation_by_name("locationREQUEST"), DJ_OP_LOCATION_REQUEST);
    assert_int_equal(dj_operation_by_name("Location"), -1);
    assert_int_equal(dj_operation(DJ_OP_REGISTRATION_NOTIFICATION)->seconds, 12);
    assert_int_equal(dj_operation(DJ_OP_REMOTE_USER_INTERACTION_DIRECTIVE)->seconds, 66);
    assert_int_equal(dj_operation(DJ_OP_MOBILE_ON_CHANNEL)->seconds, 7);
}

TEST(the_catalogue_has_every_parameter)
{
    size_t standard = 0;
    for (int tag = 0; tag < 20000; tag++) {
        const struct dj_parameter *parameter = dj_parameter((uint32_t)tag);
        if (parameter->name)
            assert_int_equal(dj_parameter_by_name(parameter->name), tag);
        else
            assert_int_equal(parameter->treatment, DJ_TREAT_PASS);
        assert_int_equal(parameter->treatment == DJ_TREAT_NATIONAL, tag >= 16253 && tag <= 16255);
        assert_true(parameter->treatment != DJ_TREAT_SECRET || parameter->secret);
        standard += parameter->name && (tag <= LAST_STANDARD_TAG || parameter->treatment == DJ_TREAT_NATIONAL);
    }
    assert_int_equal(standard, 168);
    assert_null(dj_parameter(UINT32_MAX)->name);

    /* Wireshark has other tags for these four. */
    assert_int_equal(dj_parameter_by_name("StationClassMark"), 12);
    assert_int_equal(dj_parameter_by_name("randc"), 99);
    assert_int_equal(dj_parameter_by_name("RestrictionDigits"), 149);
    assert_int_equal(dj_parameter_by_name("TargetMeasurementList"), 158);
}

TEST(values_have_names)
{
    assert_string_equal(dj_error_name(0x81), "UnrecognizedMIN");
    assert_string_equal(dj_error_name(0x8C), "MissingParameter");
    assert_null(dj_error_name(0x8D));
    assert_string_equal(dj_value_name(DJ_TAG_AUTHORIZATION_DENIED, 3), "StolenUnit");
    assert_string_equal(dj_value_name(DJ_TAG_SMS_CAUSE_CODE, 0), "AddressVacant");
    assert_string_equal(dj_value_name(DJ_TAG_SMS_CAUSE_CODE, 106), "UserDataSizeError");
    assert_string_equal(dj_value_name(DJ_TAG_REDIRECTION_REASON, 11), "USCFnr");
    assert_string_equal(dj_value_name(DJ_TAG_REDIRECTION_INDICATOR, 24), "VoiceMailRetrieval");
    assert_null(dj_value_name(DJ_TAG_SMS_CAUSE_CODE, 101));
    assert_null(dj_value_name(DJ_TAG_DENY_ACCESS, 255));
    assert_null(dj_value_name(DJ_TAG_MIN, 1));
}

int ansi41_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(digits_are_read_and_written),
        cmocka_unit_test(a_filler_is_no_digit),
        cmocka_unit_test(random_digits_come_back_and_cut_ones_are_refused),
        cmocka_unit_test(pc_ssn_has_five_octets_and_the_low_one_first),
        cmocka_unit_test(charging_codes_start_with_the_least_significant_digit),
        cmocka_unit_test(the_catalogue_has_every_operation),
        cmocka_unit_test(the_catalogue_has_every_parameter),
        cmocka_unit_test(values_have_names),
    };
    return cmocka_run_group_tests_name("ANSI-41", tests, NULL, scratch_release);
}
