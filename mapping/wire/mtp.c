#include <ctype.h>
#include <dejima/mtp.h>
#include <stdio.h>

#define FIELDS 3

/* One way to write a point code: where each field of the text sits in the value. */
struct notation {
    struct {
        uint8_t shift, bits;
    } field[FIELDS];
    uint32_t largest;
    const char *bad_form, *bad_range;
};

#define FORM(fields) "a point code is three numbers parted by dashes or dots, or one number; " fields
#define RANGE(fields) "the point code is out of range; " fields
#define MSU_FIELDS "the JJ side has M-S-U up to 31-15-127, or 65535"
#define USM_FIELDS "the JJ side has U-S-M up to 127-15-31, or 65535"
#define ANSI_FIELDS "the ANSI side has network-cluster-member up to 255-255-255, or 16777215"

static const struct notation *notation_of(enum dj_side side, enum dj_point_code_format format)
{
    static const struct notation msu = {{{0, 5}, {5, 4}, {9, 7}}, 0xFFFF, FORM(MSU_FIELDS), RANGE(MSU_FIELDS)};
    static const struct notation usm = {{{9, 7}, {5, 4}, {0, 5}}, 0xFFFF, FORM(USM_FIELDS), RANGE(USM_FIELDS)};
    static const struct notation ansi = {{{16, 8}, {8, 8}, {0, 8}}, 0xFFFFFF, FORM(ANSI_FIELDS), RANGE(ANSI_FIELDS)};
    if (side == DJ_ANSI)
        return &ansi;
    return format == DJ_FORMAT_USM ? &usm : &msu;
}

const char *dj_side_name(enum dj_side side)
{
    return side == DJ_JJ ? "jj" : "ansi";
}

/* Takes at least one digit from the text. A number too large for any point code stays too large. */
static bool number_take(const char **text, bool hex, uint32_t *value)
{
    const char *start = *text;
    for (*value = 0; hex ? isxdigit((unsigned char)**text) : isdigit((unsigned char)**text); ++*text) {
        int letter = tolower((unsigned char)**text);
        if (*value <= 0xFFFFFF)
            *value = *value * (hex ? 16 : 10) + (uint32_t)(isdigit(letter) ? letter - '0' : letter - 'a' + 10);
    }
    return *text > start;
}

static const char *fields_parse(const struct notation *notation, const char *text, char separator, uint32_t *point_code)
{
    uint32_t value = 0;
    bool fits = true;
    for (size_t i = 0; i < FIELDS; i++) {
        uint32_t field;
        if (!number_take(&text, false, &field) || *text++ != (i + 1 < FIELDS ? separator : '\0'))
            return notation->bad_form;
        fits = fits && field >> notation->field[i].bits == 0;
        value |= field << notation->field[i].shift;
    }
    if (!fits)
        return notation->bad_range;
    *point_code = value;
    return NULL;
}

const char *dj_point_code_parse(enum dj_side side, enum dj_point_code_format format, const char *text,
                                uint32_t *point_code)
{
    const struct notation *notation = notation_of(side, format);
    const char *separator = strpbrk(text, "-.");
    if (separator)
        return fields_parse(notation, text, *separator, point_code);

    bool hex = text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
    uint32_t value;
    text += hex ? 2 : 0;
    if (!number_take(&text, hex, &value) || *text != '\0')
        return notation->bad_form;
    if (value > notation->largest)
        return notation->bad_range;
    *point_code = value;
    return NULL;
}

struct dj_point_code_text dj_point_code_text(enum dj_side side, enum dj_point_code_format format, uint32_t point_code)
{
    const struct notation *notation = notation_of(side, format);
    struct dj_point_code_text result;
    uint8_t field[FIELDS];
    for (size_t i = 0; i < FIELDS; i++)
        field[i] = (uint8_t)(point_code >> notation->field[i].shift & ((1U << notation->field[i].bits) - 1));
    if (point_code > notation->largest)
        snprintf(result.text, sizeof result.text, "0x%X", point_code);
    else
        snprintf(result.text, sizeof result.text, "%u-%u-%u", field[0], field[1], field[2]);
    return result;
}
