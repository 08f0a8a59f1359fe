/* Point codes inside parameters: PC_SSN (6.5.2.93) and DigitsType with numbering plan 13. */
#include "rewrite/treatments.h"

#include <stdio.h>

#define POINT_CODE_OCTETS 3
#define DIGITS_HEAD 3

static enum dj_verdict refuse_point_code(struct dj_treating *treating, enum dj_reason reason, uint32_t point_code)
{
    const struct dj_rewrite *rewrite = treating->rewrite;
    enum dj_side side = rewrite->from->side;
    dj_treating_refuse(treating, reason);
    snprintf(rewrite->fault->value, sizeof rewrite->fault->value, "%s",
             dj_point_code_text(side, rewrite->plan->sides[side].format, point_code).text);
    return DJ_REFUSE;
}

/* Maps the point code that follows `head` octets, and keeps all around it. */
static enum dj_verdict map_point_code(struct dj_treating *treating, size_t head)
{
    const struct dj_rewrite *rewrite = treating->rewrite;
    struct dj_reader reader = dj_reader_of(treating->element->contents);
    struct dj_span before = dj_read_span(&reader, head);
    uint32_t point_code = dj_read_le(&reader, POINT_CODE_OCTETS);

    const struct dj_node *real = dj_plan_node(rewrite->plan, rewrite->from->side, point_code);
    const struct dj_node *node = real ? real : dj_plan_alias(rewrite->plan, rewrite->from->side, point_code);
    if (!node)
        return refuse_point_code(treating, DJ_REASON_UNMAPPED_POINT_CODE, point_code);
    if ((rewrite->rule.traits & DJ_OWN_POINT_CODES) && node->partner != rewrite->from)
        return refuse_point_code(treating, DJ_REASON_FOREIGN_POINT_CODE, point_code);

    dj_write_span(treating->writer, before);
    dj_write_le(treating->writer, real ? node->alias : node->point_code, POINT_CODE_OCTETS);
    dj_write_span(treating->writer, dj_read_rest(&reader));
    return dj_treating_end(treating, DJ_REPLACE,
                           real ? "the other side knows this node by its alias" : "an alias goes back to its node");
}

enum dj_verdict dj_treat_pc_ssn(struct dj_treating *treating)
{
    struct dj_pc_ssn value;
    if (!dj_pc_ssn_read(treating->element->contents, &value))
        return dj_treating_refuse(treating, DJ_REASON_BAD_PC_SSN);
    return map_point_code(treating, sizeof value.type);
}

enum dj_verdict dj_treat_point_code_digits(struct dj_treating *treating)
{
    if (treating->element->contents.length < DIGITS_HEAD + POINT_CODE_OCTETS + 1)
        return dj_treating_refuse(treating, DJ_REASON_SHORT_PARAMETER);
    return map_point_code(treating, DIGITS_HEAD);
}
