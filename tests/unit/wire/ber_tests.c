#include "suite.h"

#include <dejima/ber.h>

static bool read_one(struct dj_span octets, struct dj_ber_element *element)
{
    struct dj_reader reader = dj_reader_of(octets);
    bool read = dj_ber_read(&reader, element);
    assert_int_equal(reader.failed, !read);
    return read;
}

TEST(a_failed_cursor_stays_failed)
{
    struct dj_reader reader = dj_reader_of(hex("01 02 03 04 05"));
    assert_int_equal(dj_read_be(&reader, 2), 0x0102);
    assert_int_equal(dj_read_le(&reader, 2), 0x0403);
    assert_int_equal(dj_read_be(&reader, 2), 0);
    assert_int_equal(dj_read_u8(&reader), 0);
    assert_true(reader.failed);

    struct dj_writer writer = room(3);
    dj_write_be(&writer, 0x0102, 2);
    dj_write_le(&writer, 0x0304, 2);
    dj_write_u8(&writer, 5);
    assert_true(writer.failed);
    assert_same(dj_writer_span(&writer), hex("01 02"));
}

TEST(every_form_is_read)
{
    static const struct {
        const char *octets, *contents;
        uint32_t tag;
        bool shortest;
    } cases[] = {
        {"87 01 05", "05", 7, true},             /* JJ-70.11 Table 197 */
        {"A7 03 02 01 05", "02 01 05", 7, true}, /* Table 198 */
        {"9F 76 00", "", 118, true},
        {"84 00", "", 4, true},
        {"9F 81 00 01 AA", "AA", 128, true},
        {"9F FE 7F 01 AA", "AA", 16255, true},
        {"9F FF FF FF 7F 00", "", 0x0FFFFFFF, true},
        {"9F 80 20 01 AA", "AA", 32, true},
        {"84 81 01 AA", "AA", 4, false},
        {"84 88 00 00 00 00 00 00 00 01 AA", "AA", 4, false},
        {"BF 78 80 00 00", "", 120, false},
        {"A1 80 84 02 00 00 00 00", "84 02 00 00", 1, false},
        {"A1 80 A2 80 84 00 00 00 85 00 00 00", "A2 80 84 00 00 00 85 00", 1, false},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_span octets = hex(cases[i].octets);
        struct dj_ber_element element;
        assert_true(read_one(octets, &element));
        assert_int_equal(element.tag, cases[i].tag);
        assert_int_equal(element.shortest, cases[i].shortest);
        assert_same(element.contents, hex(cases[i].contents));
        assert_same(element.whole, octets);
        for (size_t length = 0; length < octets.length; length++)
            assert_false(read_one(first_octets(octets, length), &element));
    }
}

TEST(broken_elements_are_refused)
{
    static const char *const cases[] = {
        "84 80 00 00",                         /* indefinite, but primitive */
        "84 FF 00",                            /* X.690 8.1.3.5 c */
        "9F 81 80 80 80 00 00",                /* a tag of 29 bits */
        "84 89 01 00 00 00 00 00 00 00 01 AA", /* a length that would wrap round to 1 */
        "A1 80 84 05 00 00",
    };
    struct dj_ber_element element;
    for (size_t i = 0; i < DJ_COUNT(cases); i++)
        assert_false(read_one(hex(cases[i]), &element));
}

TEST(indefinite_lengths_nest_to_the_limit)
{
    for (size_t depth = DJ_BER_DEPTH_LIMIT; depth <= DJ_BER_DEPTH_LIMIT + 1; depth++) {
        struct dj_writer writer = room(4 * depth);
        for (size_t i = 0; i < 2 * depth; i++)
            dj_write_be(&writer, i < depth ? 0xA180 : 0, 2);
        struct dj_ber_element element;
        assert_int_equal(read_one(dj_writer_span(&writer), &element), depth == DJ_BER_DEPTH_LIMIT);
    }
}

TEST(the_shortest_form_is_written)
{
    static const struct {
        uint32_t tag;
        size_t length;
        const char *head;
    } cases[] = {{30, 0, "9E 00"},
                 {31, 127, "9F 1F 7F"},
                 {127, 128, "9F 7F 81 80"},
                 {128, 255, "9F 81 00 81 FF"},
                 {16253, 256, "9F FE 7D 82 01 00"},
                 {16384, 65536, "9F 81 80 00 83 01 00 00"}};
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct dj_span head = hex(cases[i].head), contents = random_octets(cases[i].length);
        struct dj_writer known = room(head.length + contents.length), opened = room(head.length + contents.length);
        dj_ber_write_tag(&known, cases[i].tag, false);
        dj_ber_write_contents(&known, contents);
        assert_memory_equal(known.start, head.data, head.length);

        dj_ber_write_tag(&opened, cases[i].tag, false);
        size_t mark = dj_ber_open(&opened);
        dj_write_span(&opened, contents);
        dj_ber_close(&opened, mark);
        assert_false(known.failed || opened.failed);
        assert_same(dj_writer_span(&opened), dj_writer_span(&known));
    }
}

static void nest_write(struct dj_writer *writer, uint32_t tag, struct dj_span contents)
{
    dj_ber_write_tag(writer, tag, true);
    size_t outer = dj_ber_open(writer);
    dj_ber_write_tag(writer, tag, false);
    size_t inner = dj_ber_open(writer);
    dj_write_span(writer, contents);
    dj_ber_close(writer, inner);
    dj_ber_close(writer, outer);
}

TEST(nested_elements_come_back_and_never_overrun)
{
    for (int round = 0; round < ROUNDS; round++, scratch_release(NULL)) {
        uint32_t tag = random_below(1U << (1 + random_below(28)));
        struct dj_span contents = random_octets(random_below(300));
        struct dj_writer writer = room(400);
        nest_write(&writer, tag, contents);
        struct dj_span whole = dj_writer_span(&writer);

        struct dj_ber_element outer, inner;
        assert_true(read_one(whole, &outer));
        assert_true(read_one(outer.contents, &inner));
        assert_true(outer.shortest && inner.shortest && outer.tag == tag && inner.tag == tag);
        assert_same(inner.contents, contents);

        size_t less = round % 2 ? whole.length - 1 : random_below((uint32_t)whole.length);
        assert_false(read_one(first_octets(whole, less), &outer));
        writer = room(less);
        nest_write(&writer, tag, contents);
        assert_true(writer.failed);
    }
}

int ber_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_failed_cursor_stays_failed), cmocka_unit_test(every_form_is_read),
        cmocka_unit_test(broken_elements_are_refused),  cmocka_unit_test(indefinite_lengths_nest_to_the_limit),
        cmocka_unit_test(the_shortest_form_is_written), cmocka_unit_test(nested_elements_come_back_and_never_overrun),
    };
    return cmocka_run_group_tests_name("BER", tests, NULL, scratch_release);
}
