/* The three national parameters (6.5.2.J1 to J3): taken off at the border, and added toward the JJ side. */
#include "rewrite/treatments.h"

enum dj_verdict dj_treat_national(struct dj_treating *treating)
{
    const struct dj_partner *from = treating->rewrite->from;
    const struct dj_partner *to = treating->rewrite->to;
    if (!(from->side == DJ_ANSI ? from : to)->keep_national)
        return dj_treating_end(treating, DJ_REMOVE,
                               from->side == DJ_JJ ? "it is national, and goes into the billing record"
                                                   : "it is national, and the sender has no agreement on it");
    struct dj_code code;
    if (from->digit_order == to->digit_order || treating->element->tag == DJ_TAG_CATEGORY3 ||
        !dj_code_read(treating->element->contents, from->digit_order, &code))
        return DJ_KEEP;
    dj_code_write(treating->writer, to->digit_order, &code);
    return dj_treating_end(treating, DJ_REPLACE, "the partners' digit orders differ");
}

unsigned dj_additions_due(const struct dj_rewrite *rewrite)
{
    unsigned notes = rewrite->subject->notes;
    unsigned due = rewrite->rule.additions;
    /* A result in several parts gets them once, in its last. */
    if (rewrite->from->side == DJ_JJ || rewrite->component->type == DJ_RESULT_NOT_LAST ||
        (notes & DJ_NOTE_AUTHORIZATION_DENIED))
        return 0;
    if ((notes & DJ_NOTE_AREA) && (notes & DJ_NOTE_CARRIER))
        due &= ~(unsigned)DJ_ADD_CHARGING;
    if ((notes & DJ_NOTE_CATEGORY) || rewrite->from->category3 == DJ_ANY)
        due &= ~(unsigned)DJ_ADD_CATEGORY;
    return due;
}

static size_t open_addition(struct dj_writer *writer, enum dj_tag tag)
{
    dj_ber_write_tag(writer, tag, false);
    return dj_ber_open(writer);
}

static void close_addition(const struct dj_rewrite *rewrite, enum dj_tag tag, const char *why, size_t mark,
                           struct dj_writer *writer)
{
    if (rewrite->observers->count && !writer->failed) {
        struct dj_span after = dj_span_of(writer->start + mark, dj_writer_length(writer) - mark);
        dj_change_report(rewrite, (struct dj_change){.tag = tag, .added = true, .after = after, .why = why});
    }
    dj_ber_close(writer, mark);
}

static void add_code(const struct dj_rewrite *rewrite, enum dj_tag tag, const struct dj_code *code,
                     struct dj_writer *writer)
{
    static const char *const sources[DJ_SOURCES] = {
        [DJ_SOURCE_NONE] = "the JJ side needs it",
        [DJ_SOURCE_MESSAGE] = "the sender left it out",
        [DJ_SOURCE_CALL] = "from this call's RoutingRequest result",
        [DJ_SOURCE_REGISTRATION] = "from the mobile's last registration",
        [DJ_SOURCE_TABLE] = "from the serving MSCID's row of charging_areas",
        [DJ_SOURCE_DEFAULT] = "the sending partner's default",
    };
    if (!code->text[0])
        return;
    size_t mark = open_addition(writer, tag);
    dj_code_write(writer, rewrite->to->digit_order, code);
    close_addition(rewrite, tag, sources[rewrite->subject->facts.charging_source], mark, writer);
}

void dj_additions_write(const struct dj_rewrite *rewrite, unsigned additions, struct dj_writer *writer)
{
    const struct dj_subject *subject = rewrite->subject;
    if ((additions & DJ_ADD_CHARGING) && !(subject->notes & DJ_NOTE_AREA))
        add_code(rewrite, DJ_TAG_CHARGING_AREA, &subject->facts.charging.area, writer);
    if ((additions & DJ_ADD_CHARGING) && !(subject->notes & DJ_NOTE_CARRIER))
        add_code(rewrite, DJ_TAG_CARRIER_CODE, &subject->facts.charging.carrier, writer);
    if (additions & DJ_ADD_CATEGORY) {
        size_t mark = open_addition(writer, DJ_TAG_CATEGORY3);
        dj_write_u8(writer, (uint8_t)rewrite->from->category3);
        close_addition(rewrite, DJ_TAG_CATEGORY3, "the sending partner's category3", mark, writer);
    }
}
