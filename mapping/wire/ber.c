#include <dejima/ber.h>

#define LONG_TAG 0x1F
#define MORE 0x80 /* another tag octet follows, or the length has the long form */
#define TAG_OCTETS 4
#define INDEFINITE SIZE_MAX

/* X.690 8.1.2. */
static void identifier_read(struct dj_reader *reader, struct dj_ber_element *element)
{
    const uint8_t *start = reader->at;
    element->first = dj_read_u8(reader);
    element->tag = element->first & LONG_TAG;
    if (element->tag == LONG_TAG) {
        uint8_t octet = MORE;
        element->tag = 0;
        for (size_t i = 0; i < TAG_OCTETS && octet & MORE; i++) {
            octet = dj_read_u8(reader);
            element->tag = element->tag << 7 | (octet & 0x7FU);
        }
        if (octet & MORE)
            dj_reader_fail(reader);
    }
    element->identifier = dj_span_of(start, (size_t)(reader->at - start));
}

/* X.690 8.1.3. The long form may have leading zeros. */
static size_t length_read(struct dj_reader *reader, struct dj_ber_element *element)
{
    uint8_t first = dj_read_u8(reader);
    element->shortest = first < MORE;
    if (first < MORE)
        return first;
    if (first == 0xFF || (first == MORE && !(element->first & DJ_BER_CONSTRUCTED)))
        dj_reader_fail(reader);
    if (first == MORE)
        return INDEFINITE;

    struct dj_span octets = dj_read_span(reader, first & 0x7FU);
    size_t length = 0;
    for (size_t i = 0; i < octets.length; i++) {
        if (length >> 16) {
            dj_reader_fail(reader);
            return 0;
        }
        length = length << 8 | octets.data[i];
    }
    element->shortest = length >= MORE && octets.data[0] != 0;
    return length;
}

/* Takes contents of indefinite length and their end-of-contents octets (X.690 8.1.5). */
static struct dj_span indefinite_read(struct dj_reader *reader)
{
    const uint8_t *start = reader->at;
    for (size_t depth = 1; depth > 0;) {
        struct dj_ber_element member;
        identifier_read(reader, &member);
        size_t length = length_read(reader, &member);
        if (member.first == 0 && length == 0 && member.shortest)
            depth--;
        else if (length == INDEFINITE)
            depth++;
        else
            dj_read_span(reader, length);
        if (reader->failed || depth > DJ_BER_DEPTH_LIMIT) {
            dj_reader_fail(reader);
            return dj_span_of(start, 0);
        }
    }
    return dj_span_of(start, (size_t)(reader->at - start) - 2);
}

bool dj_ber_read_any(struct dj_reader *reader, struct dj_ber_element *element)
{
    if (dj_reader_left(reader) == 0) {
        dj_reader_fail(reader);
        *element = (struct dj_ber_element){0};
        return false;
    }
    identifier_read(reader, element);
    size_t length = length_read(reader, element);
    element->contents = length == INDEFINITE ? indefinite_read(reader) : dj_read_span(reader, length);
    element->whole = dj_span_of(element->identifier.data, (size_t)(reader->at - element->identifier.data));
    return !reader->failed;
}

struct dj_span dj_ber_cut_contents(struct dj_span octets)
{
    struct dj_reader reader = dj_reader_of(octets);
    struct dj_ber_element element;
    identifier_read(&reader, &element);
    uint8_t first = dj_read_u8(&reader);
    if (first > MORE)
        dj_read_span(&reader, first & 0x7FU);
    return dj_read_rest(&reader);
}

void dj_ber_write_tag(struct dj_writer *writer, uint32_t tag, bool constructed)
{
    uint8_t first = DJ_BER_CONTEXT | (constructed ? DJ_BER_CONSTRUCTED : 0);
    if (tag < LONG_TAG) {
        dj_write_u8(writer, (uint8_t)(first | tag));
        return;
    }
    if (tag >> 7 * TAG_OCTETS)
        dj_writer_fail(writer);
    dj_write_u8(writer, first | LONG_TAG);
    for (unsigned shift = 7 * (TAG_OCTETS - 1); shift > 0; shift -= 7)
        if (tag >> shift)
            dj_write_u8(writer, (uint8_t)(MORE | tag >> shift));
    dj_write_u8(writer, tag & 0x7F);
}

/* How many octets follow the first in the long form. */
static size_t long_length_octets(size_t length)
{
    return length <= 0xFF ? 1 : length <= 0xFFFF ? 2 : length <= 0xFFFFFF ? 3 : 4;
}

static void length_write(struct dj_writer *writer, size_t length)
{
    if (length < MORE) {
        dj_write_u8(writer, (uint8_t)length);
        return;
    }
    size_t octets = long_length_octets(length);
    dj_write_u8(writer, (uint8_t)(MORE | octets));
    dj_write_be(writer, (uint32_t)length, octets);
}

void dj_ber_write_contents(struct dj_writer *writer, struct dj_span contents)
{
    length_write(writer, contents.length);
    dj_write_span(writer, contents);
}

void dj_ber_close_long(struct dj_writer *writer, size_t mark)
{
    size_t length = dj_writer_length(writer) - mark;
    size_t octets = long_length_octets(length);
    if (!dj_write_room(writer, octets))
        return;
    memmove(writer->start + mark + octets, writer->start + mark, length);
    struct dj_writer head = dj_writer_of(writer->start + mark - 1, 1 + octets);
    length_write(&head, length);
}
