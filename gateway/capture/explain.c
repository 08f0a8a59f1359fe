#include "capture/explain.h"

#include <dejima/sccp.h>
#include <stdarg.h>

#define HEX_OCTETS 12
#define SHOWN_DIGITS 32
#define MIN_DIGITS 10
#define TAG_SMS_BEARER_DATA 105
#define TAG_ACCOUNT_CODE 140

__attribute__((format(printf, 2, 3))) static void text_add(struct explain_text *out, const char *format, ...)
{
    size_t used = strlen(out->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(out->text + used, sizeof out->text - used, format, arguments);
    va_end(arguments);
}

struct explain_context explain_context_of(const struct dj_plan *plan, const struct dj_sighting *sighting)
{
    struct explain_context context = {.format = plan->sides[DJ_JJ].format};
    if (sighting->from)
        context.digit_order[sighting->from->side] = sighting->from->digit_order;
    if (sighting->to)
        context.digit_order[sighting->to->side] = sighting->to->digit_order;
    /* The user input of a nested operation is never changed, so the outer invoke's traits serve. */
    if (sighting->facts && sighting->facts->has & DJ_HAS_OPERATION)
        context.traits = dj_operation(sighting->facts->operation)->invoke.traits;
    return context;
}

static struct explain_text name_or_number(const char *name, const char *kind, uint32_t number)
{
    struct explain_text out = {""};
    if (name)
        text_add(&out, "%s", name);
    else
        text_add(&out, "%s%u", kind, number);
    return out;
}

struct explain_text explain_parameter_name(uint32_t tag)
{
    return name_or_number(dj_parameter(tag)->name, "Parameter", tag);
}

struct explain_text explain_operation_name(uint8_t specifier)
{
    return name_or_number(dj_operation(specifier)->name, "Operation", specifier);
}

static void hex_add(struct explain_text *out, struct dj_span octets)
{
    for (size_t i = 0; i < octets.length && i < HEX_OCTETS; i++)
        text_add(out, "%s%02X", i ? " " : "", octets.data[i]);
    if (octets.length > HEX_OCTETS)
        text_add(out, "...");
}

static void point_code_add(struct explain_text *out, const struct explain_context *context, enum dj_side side,
                           uint32_t point_code, uint8_t ssn)
{
    text_add(out, "%s SSN %u", dj_point_code_text(side, context->format, point_code).text, ssn);
}

static bool is_user_input(const struct explain_context *context, uint32_t tag, const struct dj_digits *digits)
{
    if (tag != DJ_TAG_DIGITS)
        return tag == TAG_ACCOUNT_CODE;
    if (digits->type == DJ_DIGITS_DIALED)
        return !(context->traits & DJ_CALLED_NUMBER) || !digits->decimal;
    return digits->type != DJ_DIGITS_DESTINATION && digits->type != DJ_DIGITS_CARRIER;
}

/* IA5 digits are a peer's text, which must not reach a terminal as control characters. */
static void characters_add(struct explain_text *out, const struct dj_digits *digits)
{
    for (size_t i = 0; i < digits->count && i < SHOWN_DIGITS; i++)
        text_add(out, "%c", digits->text[i] >= ' ' && digits->text[i] <= '~' ? digits->text[i] : '?');
    if (digits->count > SHOWN_DIGITS)
        text_add(out, "...");
}

static void digits_add(struct explain_text *out, const struct explain_context *context, enum dj_side side, uint32_t tag,
                       struct dj_span contents)
{
    struct dj_digits digits;
    if (!dj_digits_read(contents, &digits)) {
        text_add(out, "(too short)");
    } else if (digits.plan == DJ_PLAN_POINT_CODE && digits.count == 0 && digits.rest.length >= 4) {
        struct dj_reader reader = dj_reader_of(digits.rest);
        uint32_t point_code = dj_read_le(&reader, 3);
        point_code_add(out, context, side, point_code, dj_read_u8(&reader));
    } else if (is_user_input(context, tag, &digits)) {
        text_add(out, "(%u digits, hidden)", digits.count);
    } else if (digits.count > 0) {
        text_add(out, "%s", digits.nature & DJ_NATURE_INTERNATIONAL ? "+" : "");
        characters_add(out, &digits);
    } else if (digits.rest.length > 0) {
        hex_add(out, digits.rest);
    } else {
        text_add(out, "(no digits)");
    }
}

/* The parameters that people write in a form of their own. False for others, and for broken ones. */
static bool special_add(struct explain_text *out, const struct explain_context *context, enum dj_side side,
                        uint32_t tag, struct dj_span contents)
{
    struct dj_reader reader = dj_reader_of(contents);
    struct dj_pc_ssn address;
    struct dj_code code;
    if (tag == DJ_TAG_PC_SSN && dj_pc_ssn_read(contents, &address)) {
        point_code_add(out, context, side, address.point_code, address.ssn);
    } else if ((tag == DJ_TAG_CHARGING_AREA || tag == DJ_TAG_CARRIER_CODE) &&
               dj_code_read(contents, context->digit_order[side], &code)) {
        text_add(out, "%s", code.text);
    } else if (tag == DJ_TAG_CATEGORY3) {
        text_add(out, "%u", dj_read_u8(&reader));
    } else if (tag == DJ_TAG_MIN && contents.length == MIN_DIGITS / 2) {
        dj_bcd_unpack(contents.data, MIN_DIGITS, out->text);
    } else if (tag == DJ_TAG_MSCID && contents.length == 3) {
        uint32_t mscid = dj_read_be(&reader, 3);
        text_add(out, "%u-%u", mscid >> 8, mscid & 0xFF);
    } else if (dj_value_name(tag, contents.data[0])) {
        text_add(out, "%s", dj_value_name(tag, contents.data[0]));
    }
    return out->text[0] != '\0';
}

struct explain_text explain_value(const struct explain_context *context, enum dj_side side, uint32_t tag,
                                  struct dj_span contents)
{
    const struct dj_parameter *parameter = dj_parameter(tag);
    struct explain_text out = {""};
    if (contents.length == 0)
        text_add(&out, "(empty)");
    else if (parameter->secret || (tag == DJ_TAG_DIGITS && context->traits & DJ_SECRET_DIGITS))
        text_add(&out, "(hidden)");
    else if (!parameter->name || parameter->constructed || tag == TAG_SMS_BEARER_DATA)
        text_add(&out, "(%zu octets)", contents.length);
    else if (dj_treatment_is_digits(parameter->treatment))
        digits_add(&out, context, side, tag, contents);
    else if (!special_add(&out, context, side, tag, contents))
        hex_add(&out, contents);
    return out;
}

struct explain_text explain_address(const struct explain_context *context, enum dj_side side, struct dj_span octets)
{
    struct explain_text out = {""};
    struct dj_sccp_address address;
    if (!dj_sccp_address_read(side, octets, &address))
        return (struct explain_text){"(broken)"};
    if (address.has_point_code)
        text_add(&out, "%s ", dj_point_code_text(side, context->format, address.point_code).text);
    if (address.has_ssn)
        text_add(&out, "SSN %u ", address.ssn);
    if (address.title_indicator)
        text_add(&out, "title %s ", address.digits);
    if (address.has_translation_type)
        text_add(&out, "type %u ", address.translation_type);
    if (out.text[0] == '\0')
        return (struct explain_text){"(empty)"};
    out.text[strlen(out.text) - 1] = '\0';
    return out;
}

struct explain_row explain_change(const struct explain_context *context, const struct dj_change *change)
{
    struct explain_row row = {explain_parameter_name(change->tag), {"(none)"}, {"(removed)"}, change->why};
    if (!change->added)
        row.before = explain_value(context, change->from, change->tag, change->before);
    if (!change->removed)
        row.after = explain_value(context, dj_side_other(change->from), change->tag, change->after);
    return row;
}

static int widest(int width, const struct explain_text *cell)
{
    int length = (int)strlen(cell->text);
    return length > width ? length : width;
}

void explain_rows_print(FILE *out, int indent, const struct explain_row *rows, size_t count)
{
    int name = 0, before = 0, after = 0;
    for (size_t i = 0; i < count; i++) {
        name = widest(name, &rows[i].name);
        before = widest(before, &rows[i].before);
        after = widest(after, &rows[i].after);
    }
    for (const struct explain_row *row = rows; row < rows + count; row++)
        fprintf(out, "%*s%-*s  %-*s -> %-*s  %s\n", indent, "", name, row->name.text, before, row->before.text, after,
                row->after.text, row->why ? row->why : "");
}

static struct dj_span value_keep(uint8_t room[static EXPLAIN_VALUE_OCTETS], struct dj_span value)
{
    struct dj_writer writer = dj_writer_of(room, EXPLAIN_VALUE_OCTETS);
    dj_write_span(&writer,
                  dj_span_of(value.data, value.length < EXPLAIN_VALUE_OCTETS ? value.length : EXPLAIN_VALUE_OCTETS));
    return dj_writer_span(&writer);
}

void explain_changes_add(struct explain_changes *list, const struct dj_change *change)
{
    size_t index = list->count++;
    if (index >= EXPLAIN_CHANGE_LIMIT)
        return;
    list->changes[index] = *change;
    list->changes[index].before = value_keep(list->values[index][0], change->before);
    list->changes[index].after = value_keep(list->values[index][1], change->after);
}
