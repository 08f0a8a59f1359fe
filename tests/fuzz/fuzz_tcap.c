/* One TCAP package, down to the contents of its parameters. */
#include "fuzz.h"

#include "capture/explain.h"
#include <dejima/tcap.h>

static uint8_t rooms[2][1 << 16];

static void digits_check(struct dj_span contents)
{
    struct dj_digits digits, again;
    if (!dj_digits_read(contents, &digits))
        return;
    struct dj_writer writer = dj_writer_of(rooms[0], contents.length);
    dj_digits_write(&writer, &digits);
    REQUIRE(!writer.failed && dj_digits_read(dj_writer_span(&writer), &again));
    REQUIRE(again.count == digits.count && memcmp(again.text, digits.text, digits.count) == 0);
    REQUIRE(dj_span_equal(again.rest, digits.rest));
}

static void parameters_check(struct dj_span parameters, unsigned depth)
{
    struct dj_reader reader = dj_reader_of(parameters), slow = reader;
    struct dj_ber_element element, same;
    while (dj_ber_read(&reader, &element)) {
        REQUIRE(dj_ber_read_any(&slow, &same) && same.tag == element.tag && same.shortest == element.shortest);
        REQUIRE(slow.at == reader.at && same.contents.length == element.contents.length);
        digits_check(element.contents);
        struct explain_text shown = explain_value(&(struct explain_context){0}, DJ_JJ, element.tag, element.contents);
        for (const char *at = shown.text; *at; at++)
            REQUIRE(*at >= ' ' && *at <= '~');
        if (element.first & DJ_BER_CONSTRUCTED && depth < DJ_BER_DEPTH_LIMIT)
            parameters_check(element.contents, depth + 1);
    }
    REQUIRE(!dj_ber_read_any(&slow, &same));
}

/* Writes a package again, with the shortest lengths. False if it is broken. */
static bool package_copy(struct dj_span data, struct dj_writer *writer)
{
    struct dj_tcap_package package;
    if (dj_tcap_read(data, &package) != DJ_TCAP_OK)
        return false;
    struct dj_tcap_marks marks = dj_tcap_open(writer, &package);
    for (struct dj_reader reader = dj_reader_of(package.components); dj_reader_left(&reader) > 0;) {
        struct dj_tcap_component component;
        if (dj_tcap_component_read(&reader, &component) != DJ_PROBLEM_NONE)
            return false;
        struct dj_tcap_marks component_marks = dj_tcap_component_open(writer, &component);
        dj_write_span(writer, component.parameters);
        dj_tcap_close(writer, component_marks);
    }
    dj_tcap_close(writer, marks);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct dj_writer once = dj_writer_of(rooms[0], sizeof rooms[0]), twice = dj_writer_of(rooms[1], sizeof rooms[1]);
    parameters_check(dj_span_of(data, size), 0);
    if (package_copy(dj_span_of(data, size), &once)) {
        REQUIRE(!once.failed && package_copy(dj_writer_span(&once), &twice));
        REQUIRE(dj_span_equal(dj_writer_span(&once), dj_writer_span(&twice)));
    }
    return 0;
}
