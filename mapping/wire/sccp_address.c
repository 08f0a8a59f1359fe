/* Called and calling party addresses: JT-Q713 3.4, which is ITU's layout, and T1.112.3 3.4. */
#include <dejima/sccp.h>

#define NATIONAL 0x80
#define ROUTE_ON_SSN 0x40
#define TITLE_INDICATOR 0x3C
#define ODD_NATURE 0x80
#define BCD_ODD 1
#define BCD_EVEN 2

/* The octets that come before a title's digits, in this order. */
enum title_fields { TYPE = 1, PLAN = 2, NATURE = 4 };

struct layout {
    uint8_t point_code_flag, ssn_flag, point_code_octets;
    bool ssn_first;
    uint8_t title_fields[16]; /* by indicator; 0 where it is not defined */
};

static const struct layout itu_layout = {0x01, 0x02, 2, false, {0, NATURE, TYPE, TYPE | PLAN, TYPE | PLAN | NATURE}};
static const struct layout ansi_layout = {0x02, 0x01, 3, true, {0, TYPE | PLAN, TYPE}};

static uint8_t title_indicator_of(uint8_t indicator)
{
    return (uint8_t)((indicator & TITLE_INDICATOR) >> 2);
}

static size_t length_without_title(const struct layout *layout, uint8_t indicator)
{
    return 1U + (indicator & layout->point_code_flag ? layout->point_code_octets : 0U) +
           (indicator & layout->ssn_flag ? 1U : 0U);
}

/* Real equipment sets the national bit wrongly both ways. Without a title, the length is proof; so is a
 * kind of title that ANSI lacks. */
static const struct layout *layout_find(enum dj_side side, uint8_t indicator, size_t length)
{
    if (side == DJ_JJ)
        return &itu_layout;
    if (indicator & TITLE_INDICATOR)
        return indicator & NATIONAL && ansi_layout.title_fields[title_indicator_of(indicator)] ? &ansi_layout
                                                                                               : &itu_layout;
    return length == length_without_title(&ansi_layout, indicator) ? &ansi_layout : &itu_layout;
}

static bool title_read(struct dj_span title, unsigned fields, struct dj_sccp_address *address)
{
    struct dj_reader reader = dj_reader_of(title);
    bool odd = false;
    address->has_translation_type = fields & TYPE;
    if (fields & TYPE)
        address->translation_type = dj_read_u8(&reader);
    if (fields & PLAN) {
        uint8_t octet = dj_read_u8(&reader);
        address->numbering_plan = octet >> 4;
        odd = (octet & 0x0F) == BCD_ODD;
    }
    if (fields & NATURE) {
        uint8_t octet = dj_read_u8(&reader);
        address->nature = octet & 0x7F;
        if (!(fields & PLAN))
            odd = octet & ODD_NATURE;
    }

    struct dj_span packed = dj_read_rest(&reader);
    if (reader.failed || packed.length > DJ_TITLE_DIGITS / 2)
        return false;
    size_t count = 2 * packed.length - (odd && packed.length > 0);
    for (size_t i = 0; i < packed.length; i++) {
        uint8_t octet = packed.data[i];
        address->digits[2 * i] = "0123456789ABCDEF"[octet & 0x0F];
        address->digits[2 * i + 1] = "0123456789ABCDEF"[octet >> 4];
    }
    address->digits[count] = '\0';
    address->digit_count = (uint8_t)count;
    return true;
}

static inline bool address_read(enum dj_side side, const struct layout *layout, struct dj_span octets,
                                struct dj_sccp_address *address)
{
    struct dj_reader reader = dj_reader_of(octets);
    uint8_t indicator = dj_read_u8(&reader);
    *address = (struct dj_sccp_address){
        .route_on_ssn = indicator & ROUTE_ON_SSN,
        .has_point_code = indicator & layout->point_code_flag,
        .has_ssn = indicator & layout->ssn_flag,
        .title_indicator = title_indicator_of(indicator),
    };
    if (address->has_ssn && layout->ssn_first)
        address->ssn = dj_read_u8(&reader);
    if (address->has_point_code)
        address->point_code = dj_read_le(&reader, layout->point_code_octets);
    if (address->has_ssn && !layout->ssn_first)
        address->ssn = dj_read_u8(&reader);
    if (address->title_indicator == 0)
        return !reader.failed && dj_reader_left(&reader) == 0;

    unsigned fields = layout->title_fields[address->title_indicator];
    if (fields == 0)
        return false;
    /* An ITU title on the ANSI side takes the ANSI indicator that keeps its digit count. */
    if (side == DJ_ANSI && layout == &itu_layout && fields != TYPE)
        address->title_indicator = 1;
    return title_read(dj_read_rest(&reader), fields, address);
}

/* A call for each layout, here and in writing, lets the compiler fold the layout away. */
bool dj_sccp_address_read(enum dj_side side, struct dj_span octets, struct dj_sccp_address *address)
{
    if (layout_find(side, octets.length ? octets.data[0] : 0, octets.length) == &ansi_layout)
        return address_read(side, &ansi_layout, octets, address);
    return address_read(side, &itu_layout, octets, address);
}

static uint8_t nibble_of(char digit)
{
    return (uint8_t)((digit <= '9' ? digit - '0' : digit - 'A' + 10) & 0x0F);
}

static void title_write(struct dj_writer *writer, unsigned fields, const struct dj_sccp_address *address)
{
    size_t count = address->digit_count;
    bool odd = count % 2;
    if (fields == 0 || count > DJ_TITLE_DIGITS) {
        dj_writer_fail(writer);
        return;
    }
    if (fields & TYPE)
        dj_write_u8(writer, address->translation_type);
    if (fields & PLAN)
        dj_write_u8(writer, (uint8_t)(address->numbering_plan << 4 | (odd ? BCD_ODD : BCD_EVEN)));
    if (fields & NATURE)
        dj_write_u8(writer, (uint8_t)((address->nature & 0x7F) | (odd && !(fields & PLAN) ? ODD_NATURE : 0)));
    for (size_t i = 0; i < count; i += 2) {
        uint8_t high = i + 1 < count ? nibble_of(address->digits[i + 1]) : 0;
        dj_write_u8(writer, (uint8_t)(high << 4 | nibble_of(address->digits[i])));
    }
}

static inline void address_write(struct dj_writer *writer, const struct layout *layout,
                                 const struct dj_sccp_address *address)
{
    unsigned title = address->title_indicator & 0x0FU;
    dj_write_u8(writer,
                (uint8_t)((layout == &ansi_layout ? NATIONAL : 0U) | (address->route_on_ssn ? ROUTE_ON_SSN : 0U) |
                          title << 2 | (address->has_point_code ? layout->point_code_flag : 0U) |
                          (address->has_ssn ? layout->ssn_flag : 0U)));
    if (address->has_ssn && layout->ssn_first)
        dj_write_u8(writer, address->ssn);
    if (address->has_point_code)
        dj_write_le(writer, address->point_code, layout->point_code_octets);
    if (address->has_ssn && !layout->ssn_first)
        dj_write_u8(writer, address->ssn);
    if (title)
        title_write(writer, layout->title_fields[title], address);
}

void dj_sccp_address_write(struct dj_writer *writer, enum dj_side side, const struct dj_sccp_address *address)
{
    if (side == DJ_ANSI)
        address_write(writer, &ansi_layout, address);
    else
        address_write(writer, &itu_layout, address);
}
