/* Features that one side has and the other may not: LATA triggers, N.S0021 and N.S0022. */
#include "rewrite/treatments.h"

/* Octet 1 of OriginationTriggers and SPINITriggers (6.5.2.90, 6.5.2.140). */
#define TRIGGER_LOCAL 0x02
#define TRIGGERS_LATA 0x0C

#define REASON_NO_ANSWER 2
#define REASON_FIRST_USCF 9
#define REASON_LAST_USCF 11

/* The bits of CallingFeaturesIndicator (6.5.2.20) that belong to a feature. */
static const struct {
    enum dj_feature feature;
    uint8_t index, mask;
} feature_bits[] = {
    {DJ_FEATURE_USCF, 3, 0xC0},
    {DJ_FEATURE_USCF, 4, 0x0F},
    {DJ_FEATURE_ANSWER_HOLD, 3, 0x30},
};

static enum dj_verdict replace_first_octet(struct dj_treating *treating, uint8_t octet, const char *why)
{
    struct dj_reader reader = dj_reader_of(treating->element->contents);
    dj_read_u8(&reader);
    dj_write_u8(treating->writer, octet);
    dj_write_span(treating->writer, dj_read_rest(&reader));
    return dj_treating_end(treating, DJ_REPLACE, why);
}

enum dj_verdict dj_treat_triggers(struct dj_treating *treating)
{
    const struct dj_partner *from = treating->rewrite->from;
    const struct dj_partner *to = treating->rewrite->to;
    enum dj_lata_triggers policy = to->lata_triggers != DJ_LATA_LOCAL ? to->lata_triggers : from->lata_triggers;
    uint8_t triggers = treating->element->contents.data[0];
    if (to->side != DJ_JJ || policy == DJ_LATA_PASS || !(triggers & TRIGGERS_LATA))
        return DJ_KEEP;
    triggers &= (uint8_t)~TRIGGERS_LATA;
    if (policy == DJ_LATA_CLEAR)
        return replace_first_octet(treating, triggers, "Japan has no LATA");
    /* Otherwise a domestic call would escape a prepaid or PIN check. */
    return replace_first_octet(treating, triggers | TRIGGER_LOCAL, "Japan has no LATA, so those triggers become Local");
}

enum dj_verdict dj_treat_features(struct dj_treating *treating)
{
    struct dj_span contents = treating->element->contents;
    size_t start = dj_writer_length(treating->writer);
    uint8_t *copy = dj_write_room(treating->writer, contents.length);
    if (!copy)
        return DJ_KEEP;
    memcpy(copy, contents.data, contents.length);
    for (size_t i = 0; i < DJ_COUNT(feature_bits); i++)
        if (feature_bits[i].index < contents.length && !(treating->rewrite->to->features & feature_bits[i].feature))
            copy[feature_bits[i].index] &= (uint8_t)~feature_bits[i].mask;
    if (dj_span_equal(contents, dj_span_of(copy, contents.length))) {
        dj_writer_rewind(treating->writer, start);
        return DJ_KEEP;
    }
    treating->rewrite->subject->facts.has |= DJ_FEATURE_DOWNGRADED;
    return dj_treating_end(treating, DJ_REPLACE, "the receiver lacks user selective call forwarding or answer hold");
}

enum dj_verdict dj_treat_redirection_reason(struct dj_treating *treating)
{
    uint8_t reason = treating->element->contents.data[0];
    if (reason < REASON_FIRST_USCF || reason > REASON_LAST_USCF || (treating->rewrite->to->features & DJ_FEATURE_USCF))
        return DJ_KEEP;
    treating->rewrite->subject->facts.has |= DJ_FEATURE_DOWNGRADED;
    return replace_first_octet(treating, REASON_NO_ANSWER, "the receiver has no user selective call forwarding");
}
