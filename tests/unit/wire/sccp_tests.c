#include "suite.h"

#include <dejima/sccp.h>

#define NONE (-1)

TEST(every_address_form_is_read_and_written)
{
    static const struct {
        const char *octets, *written; /* NULL if it is written as it came */
        enum dj_side side;
        int point_code, ssn, translation_type;
        const char *digits;
    } cases[] = {
        {"43 BB 0B 06", NULL, DJ_JJ, 0x0BBB, 6, NONE, ""},
        {"43 FF FF 06", NULL, DJ_JJ, 0xFFFF, 6, NONE, ""},
        {"42 07", NULL, DJ_JJ, NONE, 7, NONE, ""},
        {"41 BB 0B", NULL, DJ_JJ, 0x0BBB, NONE, NONE, ""},
        {"06 06 83 21 03", NULL, DJ_JJ, NONE, 6, NONE, "123"},
        {"08 03 21 03", NULL, DJ_JJ, NONE, NONE, 3, "1230"},
        {"0E 06 0C 61 21 03", NULL, DJ_JJ, NONE, 6, 12, "123"},
        {"53 BB 0B 06 03 62 03 21 CB", NULL, DJ_JJ, 0x0BBB, 6, 3, "12BC"},
        {"C3 BB 0B 06", "43 BB 0B 06", DJ_JJ, 0x0BBB, 6, NONE, ""},
        {"C3 06 06 0A E5", NULL, DJ_ANSI, 0xE50A06, 6, NONE, ""},
        {"C1 08", NULL, DJ_ANSI, NONE, 8, NONE, ""},
        {"C2 06 0A E5", NULL, DJ_ANSI, 0xE50A06, NONE, NONE, ""},
        {"85 06 03 61 21 03", NULL, DJ_ANSI, NONE, 6, 3, "123"},
        {"89 00 03 12 52 55 10 00", NULL, DJ_ANSI, NONE, 0, 3, "2125550100"},
        {"CB 06 06 0A E5 03 21", NULL, DJ_ANSI, 0xE50A06, 6, 3, "12"},
        /* ANSI's layout without the national bit, ITU's without it, and ITU's with it. */
        {"43 08 09 00 00", "C3 08 09 00 00", DJ_ANSI, 9, 8, NONE, ""},
        {"41 08", "C1 08", DJ_ANSI, NONE, 8, NONE, ""},
        {"43 0A 00 08", "C3 08 0A 00 00", DJ_ANSI, 10, 8, NONE, ""},
        {"0A 06 03 21", "89 06 03 21", DJ_ANSI, NONE, 6, 3, "12"},
        {"C3 0A 00 08", "C3 08 0A 00 00", DJ_ANSI, 10, 8, NONE, ""},
        {"C2 08", "C1 08", DJ_ANSI, NONE, 8, NONE, ""},
        {"D3 04 00 06 01 11 03 21 03", "C7 06 04 00 00 01 11 21 03", DJ_ANSI, 4, 6, 1, "123"},
        {"8E 06 03 62 21", "85 06 03 62 21", DJ_ANSI, NONE, 6, 3, "12"},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_span octets = hex(cases[i].octets);
        struct dj_sccp_address address;
        assert_true(dj_sccp_address_read(cases[i].side, octets, &address));
        assert_int_equal(address.route_on_ssn, (octets.data[0] & 0x40) != 0);
        assert_int_equal(address.has_point_code ? (int)address.point_code : NONE, cases[i].point_code);
        assert_int_equal(address.has_ssn ? address.ssn : NONE, cases[i].ssn);
        assert_int_equal(address.has_translation_type ? address.translation_type : NONE, cases[i].translation_type);
        assert_string_equal(address.digits, cases[i].digits);
        struct dj_writer writer = room(32);
        dj_sccp_address_write(&writer, cases[i].side, &address);
        assert_written(writer, cases[i].written ? cases[i].written : cases[i].octets);
    }
}

TEST(broken_addresses_are_refused)
{
    static const char *const cases[] = {
        "",
        "43 01",
        "43 01 02",
        "C3 01 02 03 04 05",
        "12 06 03 62",
        "16 06 03 21",
        "08 03 1111111111111111 1111111111111111 11",
    };
    struct dj_sccp_address address;
    for (size_t i = 0; i < DJ_COUNT(cases); i++)
        for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++)
            assert_false(dj_sccp_address_read(side, hex(cases[i]), &address));
    assert_false(dj_sccp_address_read(DJ_JJ, hex("C3 06 06 0A E5"), &address));
    assert_true(dj_sccp_address_read(DJ_JJ, hex("08 03 1111111111111111 1111111111111111"), &address));
    assert_int_equal(address.digit_count, DJ_TITLE_DIGITS);
}

TEST(every_message_is_read_and_written)
{
    static const struct {
        const char *octets, *written, *name;
        uint32_t segment_reference;
    } cases[] = {
        {"09 80 03 05 07 024206 024207 01AA", NULL, "UDT", 0},
        {"0A 80 03 05 07 024206 024207 01AA", NULL, "UDTS", 0},
        {"11 80 0F 04 06 08 00 024206 024207 01AA", NULL, "XUDT", 0},
        {"12 80 0F 04 06 08 09 024206 024207 01AA 10 04 C2 010203 00", NULL, "XUDTS", 0x030201},
        {"13 80 0F 0700 0800 0900 0000 024206 024207 0100AA", NULL, "LUDT", 0},
        {"14 80 0F 0700 0800 0900 0A00 024206 024207 0100AA 10 04 C2 010203 00", NULL, "LUDTS", 0x030201},
        /* The parts in another order; and Importance before a segmentation that lacks its end mark. */
        {"09 80 08 04 01 01AA 024207 024206", "09 80 03 05 07 024206 024207 01AA", "UDT", 0},
        {"11 80 0F 04 06 08 09 024206 024207 01AA 12 01 04 10 04 C2 010203",
         "11 80 0F 04 06 08 09 024206 024207 01AA 10 04 C2 010203 00", "XUDT", 0x030201},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_sccp_message message;
        bool segmented = cases[i].segment_reference != 0;
        assert_true(dj_sccp_read(hex(cases[i].octets), &message));
        assert_string_equal(dj_sccp_type_name(message.type), cases[i].name);
        assert_same(message.called, hex("42 06"));
        assert_same(message.calling, hex("42 07"));
        assert_same(message.data, hex("AA"));
        assert_true(message.segmented == segmented && message.first_segment == segmented);
        assert_true(message.in_sequence == segmented && message.segments_left == 2 * segmented);
        assert_int_equal(message.segment_reference, cases[i].segment_reference);
        struct dj_writer writer = room(64);
        dj_sccp_write(&writer, &message);
        assert_written(writer, cases[i].written ? cases[i].written : cases[i].octets);
    }
}

TEST(broken_messages_are_refused)
{
    static const char *const cases[] = {
        "01 80 03 05 07 024206 024207 01AA",
        "09 80 00 05 07 024206 024207 01AA",
        "09 80 02 05 07 024206 024207 01AA",
        "09 80 03 05 09 024206 024207 01AA",
        "09 80 03 05 07 024206 024207 02AA",
        "11 80 0F 04 06 08 09 024206 024207 01AA",
        "11 80 0F 04 06 08 09 024206 024207 01AA 10 03 C2 0102 00",
        "11 80 0F 04 06 08 09 024206 024207 01AA 12 05 00",
    };
    struct dj_sccp_message message;
    for (size_t i = 0; i < DJ_COUNT(cases); i++)
        assert_false(dj_sccp_read(hex(cases[i]), &message));
}

TEST(what_does_not_fit_its_field_is_not_written)
{
    static const struct {
        uint8_t type;
        bool segmented;
        size_t most_data;
    } cases[] = {{DJ_UDT, false, 255}, {DJ_XUDT, false, 255}, {DJ_XUDT, true, 247}, {DJ_LUDT, true, DJ_SCCP_LONG_DATA}};
    for (size_t i = 0; i < 2 * DJ_COUNT(cases); i++) {
        struct dj_sccp_message message = {.type = cases[i / 2].type,
                                          .segmented = cases[i / 2].segmented,
                                          .called = hex("42 06"),
                                          .calling = hex("42 07"),
                                          .data = random_octets(cases[i / 2].most_data + i % 2)};
        struct dj_writer writer = room(5000);
        dj_sccp_write(&writer, &message);
        assert_int_equal(writer.failed, i % 2);
    }
}

TEST(random_messages_come_back_and_cut_ones_are_refused)
{
    static const uint8_t types[] = {DJ_UDT, DJ_UDTS, DJ_XUDT, DJ_XUDTS, DJ_LUDT, DJ_LUDTS};
    for (int round = 0; round < ROUNDS; round++, scratch_release(NULL)) {
        struct dj_sccp_message sent = {.type = types[random_below(DJ_COUNT(types))]}, message;
        sent.option = (uint8_t)random_below(256);
        sent.called = random_octets(random_below(20));
        sent.calling = random_octets(random_below(20));
        sent.data = random_octets(random_below(sent.type >= DJ_LUDT ? 1000 : 200));
        sent.segmented = sent.type >= DJ_XUDT && random_below(2);
        sent.segment_reference = sent.segmented ? random_below(1 << 24) : 0;
        struct dj_writer writer = room(1100);
        dj_sccp_write(&writer, &sent);

        struct dj_span whole = dj_writer_span(&writer);
        assert_true(dj_sccp_read(whole, &message));
        assert_true(message.option == sent.option && message.segment_reference == sent.segment_reference);
        assert_same(message.called, sent.called);
        assert_same(message.calling, sent.calling);
        assert_same(message.data, sent.data);
        assert_false(
            dj_sccp_read(first_octets(whole, random_below((uint32_t)whole.length - sent.segmented)), &message));
    }
}

TEST(management_has_each_side_s_point_code)
{
    static const char *const octets[DJ_SIDES] = {"02 06 BB 0B 01", "02 06 06 0A E5 01"};
    for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++) {
        struct dj_scmg message;
        struct dj_span whole = hex(octets[side]);
        assert_false(dj_scmg_read(side, first_octets(whole, whole.length - 1), &message));
        assert_true(dj_scmg_read(side, whole, &message));
        assert_true(message.type == DJ_SSP && message.ssn == 6 && message.multiplicity == 1);
        assert_int_equal(message.point_code, side == DJ_JJ ? 0x0BBB : 0xE50A06);
        struct dj_writer writer = room(whole.length);
        dj_scmg_write(&writer, side, &message);
        assert_written(writer, octets[side]);
    }
}

int sccp_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_address_form_is_read_and_written),
        cmocka_unit_test(broken_addresses_are_refused),
        cmocka_unit_test(every_message_is_read_and_written),
        cmocka_unit_test(broken_messages_are_refused),
        cmocka_unit_test(what_does_not_fit_its_field_is_not_written),
        cmocka_unit_test(random_messages_come_back_and_cut_ones_are_refused),
        cmocka_unit_test(management_has_each_side_s_point_code),
    };
    return cmocka_run_group_tests_name("SCCP", tests, NULL, scratch_release);
}
