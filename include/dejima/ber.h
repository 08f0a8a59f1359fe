/* X.690 basic encoding rules: every length form is read, and the shortest is written. */
#pragma once

#include <dejima/cursor.h>

/* How deep constructed elements may nest, for indefinite lengths and for rewriting alike. */
#define DJ_BER_DEPTH_LIMIT 16

#define DJ_BER_CLASS 0xC0
#define DJ_BER_CONTEXT 0x80
#define DJ_BER_CONSTRUCTED 0x20

struct dj_ber_element {
    uint8_t first;             /* the first identifier octet: class and form */
    bool shortest;             /* its length was written in the shortest definite form */
    uint32_t tag;              /* the tag number, up to 28 bits */
    struct dj_span identifier; /* all the identifier octets */
    struct dj_span contents;   /* without the end-of-contents octets */
    struct dj_span whole;
};

/* dj_ber_read() without its short cut. */
bool dj_ber_read_any(struct dj_reader *reader, struct dj_ber_element *element);

/* Reads one element. False, with the reader failed, if it is broken or overruns the reader. */
__attribute__((always_inline)) static inline bool dj_ber_read(struct dj_reader *reader, struct dj_ber_element *element)
{
    const uint8_t *at = reader->at;
    size_t left = dj_reader_left(reader);
    if (left >= 3) {
        /* Nearly every element has one or two identifier octets and one length octet. */
        size_t head = (at[0] & 0x1F) == 0x1F ? 2 : 1;
        size_t length = at[head];
        if ((at[1] | length) < 0x80 && head + 1 + length <= left) {
            *element = (struct dj_ber_element){
                .first = at[0],
                .shortest = true,
                .tag = head == 2 ? at[1] : at[0] & 0x1FU,
                .identifier = {at, head},
                .contents = {at + head + 1, length},
                .whole = {at, head + 1 + length},
            };
            reader->at += element->whole.length;
            return true;
        }
    }
    /* Only copies have their address taken, so the caller's reader and element can stay in registers. */
    struct dj_reader rest = *reader;
    struct dj_ber_element any;
    bool read = dj_ber_read_any(&rest, &any);
    *reader = rest;
    *element = any;
    return read;
}

/* All that follows the identifier and length octets of an element that dj_ber_read() refused. */
struct dj_span dj_ber_cut_contents(struct dj_span octets);

/* Writes the identifier octets of a context-specific tag. */
void dj_ber_write_tag(struct dj_writer *writer, uint32_t tag, bool constructed);

/* Writes a length and the contents, after identifier octets. */
void dj_ber_write_contents(struct dj_writer *writer, struct dj_span contents);

/* Starts contents of a length not yet known, after identifier octets. Returns a mark to close. */
static inline size_t dj_ber_open(struct dj_writer *writer)
{
    dj_write_u8(writer, 0);
    return dj_writer_length(writer);
}

/* dj_ber_close() for 128 octets or more, which must move to make room for their length. */
void dj_ber_close_long(struct dj_writer *writer, size_t mark);

/* Ends the contents that began at `mark`. Marks are closed innermost first. */
static inline void dj_ber_close(struct dj_writer *writer, size_t mark)
{
    if (writer->failed)
        return;
    size_t length = dj_writer_length(writer) - mark;
    if (length < 0x80)
        writer->start[mark - 1] = (uint8_t)length;
    else
        dj_ber_close_long(writer, mark);
}
