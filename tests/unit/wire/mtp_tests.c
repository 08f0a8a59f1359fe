/* Point codes and M3UA. */
#include "suite.h"

#include <dejima/m3ua.h>

#define PROTOCOL_DATA "0210 0011 00000BBB 00E50A06 03 02 01 09 AA"

TEST(point_codes_are_read_in_every_notation)
{
    static const struct {
        const char *text;
        enum dj_side side;
        enum dj_point_code_format format;
        uint32_t value;
    } cases[] = {
        {"27-13-5", DJ_JJ, DJ_FORMAT_MSU, 0x0BBB},      {"5.13.27", DJ_JJ, DJ_FORMAT_USM, 0x0BBB},
        {"0x0bBB", DJ_JJ, DJ_FORMAT_MSU, 0x0BBB},       {"3003", DJ_JJ, DJ_FORMAT_USM, 0x0BBB},
        {"31-15-127", DJ_JJ, DJ_FORMAT_MSU, 0xFFFF},    {"229-010-006", DJ_ANSI, DJ_FORMAT_MSU, 0xE50A06},
        {"229-10-6", DJ_ANSI, DJ_FORMAT_USM, 0xE50A06}, {"16777215", DJ_ANSI, DJ_FORMAT_MSU, 0xFFFFFF},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        uint32_t value = 0;
        assert_null(dj_point_code_parse(cases[i].side, cases[i].format, cases[i].text, &value));
        assert_int_equal(value, cases[i].value);
    }
    assert_string_equal(dj_point_code_text(DJ_JJ, DJ_FORMAT_MSU, 0x10000).text, "0x10000");
}

TEST(faulty_point_codes_are_told_the_ranges)
{
    static const char *const cases[] = {"",        "0x",    "1-2",        "1-2-",        "1-2-3-4",       "1-2.3",
                                        "-1",      " 1",    "1e3",        "1-2-3x",      "32-0-0",        "0-16-0",
                                        "0-0-128", "65536", "4294967297", "0x100000001", "4294967297-1-1"};
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        uint32_t value = 7;
        const char *fault = dj_point_code_parse(DJ_JJ, DJ_FORMAT_MSU, cases[i], &value);
        assert_true(fault && strstr(fault, "31-15-127") && value == 7);
    }
}

TEST(point_codes_come_back_from_text)
{
    for (int round = 0; round < ROUNDS; round++) {
        enum dj_side side = random_below(2);
        enum dj_point_code_format format = random_below(2);
        uint32_t code = random_below(side == DJ_JJ ? 1 << 16 : 1 << 24), value = 0;
        assert_null(dj_point_code_parse(side, format, dj_point_code_text(side, format, code).text, &value));
        assert_int_equal(value, code);
    }
}

TEST(messages_are_written_as_rfc_4666_draws_them)
{
    struct dj_writer writer = room(44);
    dj_m3ua_data_write(&writer, &(struct dj_m3ua_scope){true, true, .routing_context = 7, .network_appearance = 8},
                       &(struct dj_transfer){0x0BBB, 0xE50A06, 3, 2, 1, 9, hex("AA")});
    assert_written(writer, "01 00 01 01 0000002C 0200 0008 00000008 0006 0008 00000007" PROTOCOL_DATA "000000");

    writer = room(25);
    dj_write_u8(&writer, 0xEE);
    size_t mark = dj_m3ua_open(&writer, DJ_M3UA_BEAT);
    dj_m3ua_parameter_write(&writer, 0x0009, hex("01 02"));
    dj_m3ua_u32_write(&writer, 0x0011, 5);
    dj_m3ua_close(&writer, mark);
    assert_written(writer, "EE 01 00 03 03 00000018 0009 0006 0102 0000 0011 0008 00000005");

    writer = room(70000);
    dj_m3ua_parameter_write(&writer, 0x0009, random_octets(65532));
    assert_true(writer.failed);
}

TEST(data_is_read_as_peers_send_it)
{
    static const struct {
        const char *parameters;
        enum dj_m3ua_data_fault fault;
        bool has_routing_context;
    } cases[] = {
        {PROTOCOL_DATA, DJ_M3UA_DATA_OK, false},
        {PROTOCOL_DATA "000000 0006 0008 00000000", DJ_M3UA_DATA_OK, true},
        {"0013 0008 00000001" PROTOCOL_DATA "000000", DJ_M3UA_DATA_OK, false},
        {"0006 0008 00000001", DJ_M3UA_DATA_MISSING, true},
        {"0006 0006 0001 0000" PROTOCOL_DATA, DJ_M3UA_DATA_BROKEN, false},
        {"0210 000F 00000BBB 00E50A06 03 02 01", DJ_M3UA_DATA_BROKEN, false},
        {"0210 0003" PROTOCOL_DATA, DJ_M3UA_DATA_BROKEN, false},
        {PROTOCOL_DATA "000000 0013", DJ_M3UA_DATA_BROKEN, false},
        {PROTOCOL_DATA "000000" PROTOCOL_DATA, DJ_M3UA_DATA_BROKEN, false},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_m3ua_scope scope;
        struct dj_transfer transfer;
        assert_int_equal(dj_m3ua_data_read(hex(cases[i].parameters), &scope, &transfer), cases[i].fault);
        assert_int_equal(scope.has_routing_context, cases[i].has_routing_context);
        if (cases[i].fault != DJ_M3UA_DATA_OK)
            continue;
        assert_true(transfer.opc == 0x0BBB && transfer.dpc == 0xE50A06 && transfer.service == 3);
        assert_true(transfer.network_indicator == 2 && transfer.priority == 1 && transfer.sls == 9);
        assert_same(transfer.payload, hex("AA"));
    }
}

TEST(a_stream_is_framed_by_its_lengths)
{
    struct dj_m3ua_message message;
    assert_int_equal(dj_m3ua_frame(hex("01 00 03 01 00000007"), &message), DJ_M3UA_IMPOSSIBLE_LENGTH);
    assert_int_equal(dj_m3ua_frame(hex("01 00 03 01 00010001"), &message), DJ_M3UA_IMPOSSIBLE_LENGTH);
    assert_int_equal(dj_m3ua_frame(hex("01 00 03 01 00010000"), &message), DJ_M3UA_INCOMPLETE);
    assert_int_equal(dj_m3ua_frame(hex("02 FF 03 01 00000008 01 00"), &message), DJ_M3UA_WHOLE);
    assert_true(message.version == 2 && message.whole.length == 8 && message.parameters.length == 0);
    assert_string_equal(dj_m3ua_name(message.kind), "ASPUP");
}

TEST(random_data_comes_back_and_cut_data_waits)
{
    for (int round = 0; round < ROUNDS; round++, scratch_release(NULL)) {
        struct dj_m3ua_scope sent_scope = {round & 1, round & 2, .routing_context = random_below(UINT32_MAX)}, scope;
        struct dj_transfer sent = {.payload = random_octets(random_below(300))}, transfer;
        sent.opc = random_below(UINT32_MAX);
        struct dj_writer writer = room(400);
        dj_m3ua_data_write(&writer, &sent_scope, &sent);

        struct dj_span whole = dj_writer_span(&writer), value;
        struct dj_m3ua_message message;
        assert_int_equal(dj_m3ua_frame(first_octets(whole, random_below((uint32_t)whole.length)), &message),
                         DJ_M3UA_INCOMPLETE);
        assert_int_equal(dj_m3ua_frame(whole, &message), DJ_M3UA_WHOLE);
        assert_true(message.whole.length == whole.length && whole.length % 4 == 0);
        assert_int_equal(dj_m3ua_data_read(message.parameters, &scope, &transfer), DJ_M3UA_DATA_OK);
        assert_int_equal(scope.routing_context, round & 1 ? sent_scope.routing_context : 0);
        assert_int_equal(dj_m3ua_parameter_find(message.parameters, DJ_M3UA_NETWORK_APPEARANCE, &value),
                         round >> 1 & 1);
        assert_int_equal(transfer.opc, sent.opc);
        assert_same(transfer.payload, sent.payload);
    }
}

int mtp_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(point_codes_are_read_in_every_notation),
        cmocka_unit_test(faulty_point_codes_are_told_the_ranges),
        cmocka_unit_test(point_codes_come_back_from_text),
        cmocka_unit_test(messages_are_written_as_rfc_4666_draws_them),
        cmocka_unit_test(data_is_read_as_peers_send_it),
        cmocka_unit_test(a_stream_is_framed_by_its_lengths),
        cmocka_unit_test(random_data_comes_back_and_cut_data_waits),
    };
    return cmocka_run_group_tests_name("MTP", tests, NULL, scratch_release);
}
