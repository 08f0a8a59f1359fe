/* Decides what a DigitsType parameter is: a point code, a carrier, a number to convert, or none of ours. */
#include "rewrite/treatments.h"

#define DIGITS_MIN_OCTETS 4

static bool is_secret(const struct dj_treating *treating)
{
    return treating->treatment == DJ_TREAT_SECRET ||
           (treating->treatment == DJ_TREAT_DIGITS && (treating->rewrite->rule.traits & DJ_SECRET_DIGITS));
}

static bool is_digits_of_type(const struct dj_treating *treating, enum dj_digits_type type)
{
    return treating->treatment == DJ_TREAT_DIGITS && treating->element->contents.data[0] == type;
}

static enum dj_number_kind number_kind(const struct dj_treating *treating)
{
    unsigned traits = treating->rewrite->rule.traits;
    switch (treating->treatment) {
    case DJ_TREAT_NUMBER:
        return DJ_NUMBER_WHOLE;
    case DJ_TREAT_PREFIX:
        return DJ_NUMBER_PREFIX;
    case DJ_TREAT_DESTINATION:
        return treating->parent == DJ_TAG_INTERSYSTEM_TERMINATION || treating->parent == DJ_TAG_PSTN_TERMINATION
                   ? DJ_NUMBER_WHOLE
                   : DJ_NUMBER_UNCONVERTED;
    default:
        if (is_digits_of_type(treating, DJ_DIGITS_DESTINATION))
            return traits & DJ_PROFILE ? DJ_NUMBER_PREFIX : DJ_NUMBER_WHOLE;
        return is_digits_of_type(treating, DJ_DIGITS_DIALED) && (traits & DJ_CALLED_NUMBER) ? DJ_NUMBER_CALLED
                                                                                            : DJ_NUMBER_UNCONVERTED;
    }
}

/* 6.5.2.28: a carrier's digits mean something in one country only. */
static enum dj_verdict treat_carrier(struct dj_treating *treating)
{
    const struct dj_partner *to = treating->rewrite->to;
    struct dj_digits digits;
    if (to->carrier_digit_count > 0 && dj_digits_read(treating->element->contents, &digits) && digits.decimal) {
        for (size_t i = 0; i < to->carrier_digit_count; i++) {
            const struct dj_carrier_pair *pair = &to->carrier_digits[i];
            if (strcmp(pair->from.text, digits.text) != 0)
                continue;
            memcpy(digits.text, pair->to.text, sizeof pair->to.text);
            digits.count = (uint8_t)strlen(digits.text);
            dj_digits_write(treating->writer, &digits);
            return dj_treating_end(treating, DJ_REPLACE, "the receiver's carrier_digits maps it");
        }
    }
    return dj_treating_end(treating, DJ_REMOVE, "carrier digits are national");
}

/* The place for the E.164 form, if this is a result's first routing or forward-to number. */
static char *destination_field(const struct dj_treating *treating, enum dj_number_kind kind)
{
    char *field = treating->rewrite->subject->facts.destination;
    bool routes = treating->treatment == DJ_TREAT_DIGITS || treating->treatment == DJ_TREAT_DESTINATION;
    return kind == DJ_NUMBER_WHOLE && routes && !field[0] && dj_tcap_is_result(treating->rewrite->component->type)
               ? field
               : NULL;
}

static enum dj_verdict treat_number(struct dj_treating *treating, enum dj_number_kind kind)
{
    const struct dj_rewrite *rewrite = treating->rewrite;
    struct dj_span contents = treating->element->contents;
    bool converted = kind != DJ_NUMBER_UNCONVERTED;
    if (!converted && rewrite->from->numbering.rule_count + rewrite->to->numbering.rule_count == 0)
        return DJ_KEEP;

    struct dj_digits digits;
    if (contents.length < DIGITS_MIN_OCTETS || !dj_digits_read(contents, &digits)) {
        bool needed = converted && (contents.length < DIGITS_MIN_OCTETS || contents.data[2] >> 4 == DJ_PLAN_TELEPHONY);
        return needed ? dj_treating_refuse(treating, DJ_REASON_SHORT_PARAMETER) : DJ_KEEP;
    }
    struct dj_number_job job = {.from = rewrite->from,
                                .to = rewrite->to,
                                .operation = rewrite->operation,
                                .tag = (int)treating->element->tag,
                                .kind = kind,
                                .e164 = destination_field(treating, kind)};
    const char *why = dj_number_rewrite(&job, &digits);
    if (!why)
        return DJ_KEEP;
    dj_digits_write(treating->writer, &digits);
    return dj_treating_end(treating, DJ_REPLACE, why);
}

enum dj_verdict dj_treat_digits(struct dj_treating *treating)
{
    const struct dj_rewrite *rewrite = treating->rewrite;
    struct dj_span contents = treating->element->contents;
    bool secret = is_secret(treating);

    if (treating->treatment == DJ_TREAT_CARRIER || (!secret && is_digits_of_type(treating, DJ_DIGITS_CARRIER)))
        return treat_carrier(treating);
    if ((rewrite->rule.traits & DJ_USCF_DIGITS) && !(rewrite->to->features & DJ_FEATURE_USCF) &&
        is_digits_of_type(treating, DJ_DIGITS_DIALED)) {
        rewrite->subject->facts.has |= DJ_FEATURE_DOWNGRADED;
        return dj_treating_end(treating, DJ_REMOVE, "the receiver has no user selective call forwarding");
    }

    enum dj_number_kind kind = secret ? DJ_NUMBER_UNCONVERTED : number_kind(treating);
    if (contents.length >= 3 && contents.data[2] >> 4 == DJ_PLAN_POINT_CODE) {
        if ((contents.data[2] & 0x0F) == DJ_ENCODING_OCTETS)
            return dj_treat_point_code_digits(treating);
        /* No point code is written as digits. Codes and PINs ignore their plan; an address cannot. */
        if (kind != DJ_NUMBER_UNCONVERTED)
            return dj_treating_refuse(treating, DJ_REASON_UNMAPPED_POINT_CODE);
    }
    return secret ? DJ_KEEP : treat_number(treating, kind);
}
