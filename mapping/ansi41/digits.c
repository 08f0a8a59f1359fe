#include <dejima/digits.h>

#define DIGITS_TYPE_OCTETS 4
#define PC_SSN_OCTETS 5

/* Table 196. */
static const char bcd_characters[16] = "0123456789ABC*#F";

bool dj_bcd_unpack(const uint8_t *octets, size_t count, char *text)
{
    /* Adding 6 carries out of a nibble that is above 9. */
    unsigned carries = 0;
    for (size_t i = 0; i < count / 2; i++) {
        unsigned low = octets[i] & 0x0FU, high = octets[i] >> 4;
        text[2 * i] = bcd_characters[low];
        text[2 * i + 1] = bcd_characters[high];
        carries |= (low + 6) | (high + 6);
    }
    if (count % 2) {
        unsigned low = octets[count / 2] & 0x0FU;
        text[count - 1] = bcd_characters[low];
        carries |= low + 6;
    }
    text[count] = '\0';
    return carries < 16;
}

static inline unsigned nibble_of(char character)
{
    if (character >= '0' && character <= '9')
        return (unsigned)(character - '0');
    const char *found = memchr(bcd_characters, character, sizeof bcd_characters);
    return found ? (unsigned)(found - bcd_characters) : 0x0F;
}

void dj_bcd_write(struct dj_writer *writer, const char *text, size_t count)
{
    uint8_t *room = dj_write_room(writer, (count + 1) / 2);
    if (!room)
        return;
    for (size_t i = 0; i < count; i += 2)
        room[i / 2] = (uint8_t)(nibble_of(text[i]) | (i + 1 < count ? nibble_of(text[i + 1]) << 4 : 0));
}

static bool ia5_unpack(struct dj_span characters, char *text)
{
    bool decimal = true;
    for (size_t i = 0; i < characters.length; i++) {
        text[i] = (char)characters.data[i];
        decimal = decimal && text[i] >= '0' && text[i] <= '9';
    }
    text[characters.length] = '\0';
    return decimal;
}

static bool has_count(uint8_t encoding)
{
    return encoding == DJ_ENCODING_BCD || encoding == DJ_ENCODING_IA5;
}

bool dj_digits_read(struct dj_span contents, struct dj_digits *digits)
{
    struct dj_reader reader = dj_reader_of(contents);
    digits->type = dj_read_u8(&reader);
    digits->nature = dj_read_u8(&reader);
    uint8_t form = dj_read_u8(&reader);
    digits->plan = form >> 4;
    digits->encoding = form & 0x0F;
    digits->count = 0;
    digits->decimal = false;
    digits->text[0] = '\0';
    digits->rest = dj_span_of(contents.data, 0);
    if (contents.length < DIGITS_TYPE_OCTETS)
        return false;

    if (has_count(digits->encoding)) {
        bool bcd = digits->encoding == DJ_ENCODING_BCD;
        uint8_t count = dj_read_u8(&reader);
        struct dj_span packed = dj_read_span(&reader, bcd ? (count + 1U) / 2 : count);
        if (reader.failed)
            return false;
        digits->count = count;
        digits->decimal = bcd ? dj_bcd_unpack(packed.data, count, digits->text) : ia5_unpack(packed, digits->text);
    }
    digits->rest = dj_read_rest(&reader);
    return true;
}

void dj_digits_write(struct dj_writer *writer, const struct dj_digits *digits)
{
    dj_write_u8(writer, digits->type);
    dj_write_u8(writer, digits->nature);
    dj_write_u8(writer, (uint8_t)(digits->plan << 4 | (digits->encoding & 0x0F)));
    if (has_count(digits->encoding))
        dj_write_u8(writer, digits->count);
    if (digits->encoding == DJ_ENCODING_BCD)
        dj_bcd_write(writer, digits->text, digits->count);
    else if (digits->encoding == DJ_ENCODING_IA5)
        dj_write_span(writer, dj_span_of(digits->text, digits->count));
    dj_write_span(writer, digits->rest);
}

bool dj_pc_ssn_read(struct dj_span contents, struct dj_pc_ssn *value)
{
    struct dj_reader reader = dj_reader_of(contents);
    value->type = dj_read_u8(&reader);
    value->point_code = dj_read_le(&reader, 3);
    value->ssn = dj_read_u8(&reader);
    return contents.length == PC_SSN_OCTETS;
}

void dj_pc_ssn_write(struct dj_writer *writer, const struct dj_pc_ssn *value)
{
    dj_write_u8(writer, value->type);
    dj_write_le(writer, value->point_code, 3);
    dj_write_u8(writer, value->ssn);
}

/* Turns a person's order into the wire's, or back. */
static void digits_arrange(const char *from, size_t count, enum dj_digit_order order, char *to)
{
    for (size_t i = 0; i < count; i++)
        to[i] = from[order == DJ_LSD_FIRST ? count - 1 - i : i];
}

bool dj_code_read(struct dj_span contents, enum dj_digit_order order, struct dj_code *code)
{
    struct dj_reader reader = dj_reader_of(contents);
    size_t count = dj_read_u8(&reader);
    struct dj_span packed = dj_read_span(&reader, (count + 1) / 2);
    char sent[DJ_CODE_DIGITS + 1];
    *code = (struct dj_code){0};
    if (reader.failed || count > DJ_CODE_DIGITS || !dj_bcd_unpack(packed.data, count, sent))
        return false;
    digits_arrange(sent, count, order, code->text);
    return true;
}

void dj_code_write(struct dj_writer *writer, enum dj_digit_order order, const struct dj_code *code)
{
    size_t count = strnlen(code->text, DJ_CODE_DIGITS);
    char sent[DJ_CODE_DIGITS] = {0};
    digits_arrange(code->text, count, order, sent);
    dj_write_u8(writer, (uint8_t)count);
    dj_bcd_write(writer, sent, count);
}
