#include "suite.h"

#include <dejima/tcap.h>

static struct dj_span package_write(const struct dj_tcap_package *package)
{
    struct dj_writer writer = room(1024);
    struct dj_tcap_marks marks = dj_tcap_open(&writer, package);
    dj_write_span(&writer, package->components);
    dj_tcap_close(&writer, marks);
    assert_false(writer.failed);
    return dj_writer_span(&writer);
}

static struct dj_span component_write(const struct dj_tcap_component *component)
{
    struct dj_writer writer = room(1024);
    struct dj_tcap_marks marks = dj_tcap_component_open(&writer, component);
    dj_write_span(&writer, component->parameters);
    dj_tcap_close(&writer, marks);
    assert_false(writer.failed);
    return dj_writer_span(&writer);
}

static enum dj_tcap_problem component_read(struct dj_span octets, struct dj_tcap_component *component)
{
    struct dj_reader reader = dj_reader_of(octets);
    return dj_tcap_component_read(&reader, component);
}

TEST(every_package_is_read_and_written)
{
    static const struct {
        const char *octets, *name;
        uint32_t originating, responding;
        const char *dialogue, *abort, *components;
    } cases[] = {
        {"E1 06 C7 00 E8 02 E9 00", "Unidirectional", 0, 0, "", "", "E9 00"},
        {"E2 0A C7 04 01020304 E8 02 E9 00", "QueryWithPermission", 0x01020304, 0, "", "", "E9 00"},
        {"E3 0D C7 04 00000000 F9 03 DA 01 03 E8 00", "QueryWithoutPermission", 0, 0, "F9 03 DA 01 03", "", ""},
        {"E4 06 C7 04 FFFFFFFE", "Response", 0, 0xFFFFFFFE, "", "", ""},
        {"E5 0A C7 08 00000001 00000002", "ConversationWithPermission", 1, 2, "", "", ""},
        {"E6 0E C7 08 00000003 00000004 E8 02 EA 00", "ConversationWithoutPermission", 3, 4, "", "", "EA 00"},
        {"F6 09 C7 04 00000005 D7 01 04", "Abort", 0, 5, "", "D7 01 04", ""},
        {"F6 0A C7 04 00000005 F9 00 F8 00", "Abort", 0, 5, "F9 00", "F8 00", ""},
        {"F6 09 C7 04 00000005 D8 01 AA", "Abort", 0, 5, "", "D8 01 AA", ""},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_tcap_package package;
        assert_int_equal(dj_tcap_read(hex(cases[i].octets), &package), DJ_TCAP_OK);
        assert_string_equal(dj_tcap_package_name(package.type), cases[i].name);
        assert_int_equal(package.originating, cases[i].originating);
        assert_int_equal(package.responding, cases[i].responding);
        assert_same(package.dialogue, hex(cases[i].dialogue));
        assert_same(package.abort, hex(cases[i].abort));
        assert_same(package.components, hex(cases[i].components));
        assert_same(package_write(&package), hex(cases[i].octets));
    }
}

TEST(longer_length_forms_are_shortened)
{
    struct dj_tcap_package package;
    assert_int_equal(dj_tcap_read(hex("E2 80 C7 81 04 01020304 E8 80 E9 00 0000 0000"), &package), DJ_TCAP_OK);
    assert_same(package_write(&package), hex("E2 0A C7 04 01020304 E8 02 E9 00"));
}

TEST(a_faulty_package_keeps_the_id_that_can_be_read)
{
    static const struct {
        const char *octets;
        enum dj_tcap_fault fault;
        uint32_t originating;
    } cases[] = {
        {"", DJ_TCAP_FOREIGN, 0},
        {"30 06 C7 04 00000007", DJ_TCAP_FOREIGN, 0},
        {"62 06 48 04 00000007", DJ_TCAP_ITU, 0},
        {"E2 02 E8 00", DJ_TCAP_NO_ID, 0},
        {"E2 05 C7 03 000007", DJ_TCAP_NO_ID, 0},
        {"E5 06 C7 04 00000007", DJ_TCAP_NO_ID, 0},
        {"E1 06 C7 04 00000007", DJ_TCAP_NO_ID, 0},
        {"E7 06 C7 04 00000007", DJ_TCAP_UNKNOWN_PACKAGE, 7},
        {"E2 82 0200 C7 04 00000007 E8 82", DJ_TCAP_BAD_PORTION, 7},
        {"E2 06 C7 04 00000007 00", DJ_TCAP_BAD_PORTION, 7},
        {"E2 0A C7 04 00000007 E8 00 F9 00", DJ_TCAP_BAD_PORTION, 7},
        {"E2 08 C7 04 00000007 F9 01", DJ_TCAP_BAD_PORTION, 7},
        {"E2 09 C7 04 00000007 D7 01 01", DJ_TCAP_BAD_PORTION, 7},
        {"E2 09 C7 04 00000007 E8 02 E9", DJ_TCAP_BAD_COMPONENTS, 7},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_tcap_package package;
        assert_int_equal(dj_tcap_read(hex(cases[i].octets), &package), cases[i].fault);
        assert_int_equal(package.has_originating, cases[i].originating != 0);
        assert_int_equal(package.originating, cases[i].originating);
    }
}

TEST(components_are_read_as_far_as_they_go)
{
    static const struct {
        const char *octets;
        uint16_t problem;
        const char *ids, *code, *parameters;
    } cases[] = {
        {"E9 0C CF 01 01 D1 02 09 0D F2 03 87 01 05", 0, "01", "09 0D", "87 01 05"},
        {"ED 0A CF 02 02 01 D0 02 83 01 30 00", 0, "02 01", "83 01", ""},
        {"E9 06 CF 00 D1 02 09 03", 0, "", "09 03", ""},
        {"E9 04 D1 02 09 03", 0, "", "09 03", ""},
        {"EA 05 CF 01 00 F2 00", 0, "00", "", ""},
        {"EE 03 CF 01 01", 0, "01", "", ""},
        {"EB 0C CF 01 01 D4 01 8A F2 04 9A 02 9F 20", 0, "01", "8A", "9A 02 9F 20"},
        {"EC 08 CF 00 D5 02 02 03 F2 00", 0, "", "02 03", ""},
        {"EF 03 CF 01 09", 0x0101, "09", "", ""},
        {"E9 05 CF 01 09 F2 00", 0x0102, "09", "", ""},
        {"EA 07 CF 01 09 D1 02 09 0D", 0x0102, "09", "", ""},
        {"EA 04 CF 02 09 08", 0x0102, "09 08", "", ""},
        {"EB 03 CF 01 09", 0x0102, "09", "", ""},
        {"EC 06 CF 01 09 D5 01 02", 0x0102, "09", "02", ""},
        {"EA 07 CF 01 09 F2 00 F2 00", 0x0102, "09", "", ""},
        {"E9 09 CF 01 09 D1 02 09 0D F2 01", 0x0103, "09", "09 0D", ""},
        {"E9 20 CF 01 09 D1 02 09 0D", 0x0103, "09", "09 0D", ""},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_tcap_component component;
        assert_int_equal(component_read(hex(cases[i].octets), &component), cases[i].problem);
        assert_same(component.ids, hex(cases[i].ids));
        assert_same(component.code, hex(cases[i].code));
        assert_same(component.parameters, hex(cases[i].parameters));
        if (cases[i].problem == DJ_PROBLEM_NONE)
            assert_same(component_write(&component), hex(cases[i].octets));
    }
}

TEST(random_messages_come_back_and_cut_ones_are_refused)
{
    for (int round = 0; round < ROUNDS; round++, scratch_release(NULL)) {
        struct dj_tcap_component invoke = {DJ_INVOKE, true, DJ_TCAP_PRIVATE_OPERATION, DJ_TCAP_PARAMETER_SET,
                                           .ids = random_octets(random_below(3))},
                                 component;
        invoke.code = random_octets(2);
        invoke.parameters = random_octets(random_below(300));
        struct dj_tcap_package sent = {DJ_CONVERSATION, true, true, true, .components = component_write(&invoke)};
        sent.originating = random_below(UINT32_MAX);
        sent.responding = random_below(UINT32_MAX);
        struct dj_span whole = package_write(&sent);

        struct dj_tcap_package package;
        assert_int_equal(dj_tcap_read(whole, &package), DJ_TCAP_OK);
        assert_true(package.originating == sent.originating && package.responding == sent.responding);
        assert_int_equal(component_read(package.components, &component), DJ_PROBLEM_NONE);
        assert_same(component.ids, invoke.ids);
        assert_same(component.code, invoke.code);
        assert_same(component.parameters, invoke.parameters);

        size_t kept = 1 + random_below((uint32_t)whole.length - 1);
        bool has_ids = kept >= (size_t)(package.components.data - whole.data);
        enum dj_tcap_fault fault = dj_tcap_read(first_octets(whole, kept), &package);
        assert_true(fault == DJ_TCAP_BAD_PORTION || (fault == DJ_TCAP_NO_ID && !has_ids));
        assert_int_equal(package.responding, fault == DJ_TCAP_NO_ID ? 0 : sent.responding);
        assert_int_equal(component_read(first_octets(sent.components, kept % sent.components.length), &component),
                         DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT);
    }
}

int tcap_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_package_is_read_and_written),
        cmocka_unit_test(longer_length_forms_are_shortened),
        cmocka_unit_test(a_faulty_package_keeps_the_id_that_can_be_read),
        cmocka_unit_test(components_are_read_as_far_as_they_go),
        cmocka_unit_test(random_messages_come_back_and_cut_ones_are_refused),
    };
    return cmocka_run_group_tests_name("TCAP", tests, NULL, scratch_release);
}
