/* Who sent a message. No carrier may pose as another, so a calling address counts only as far as the
 * OPC vouches for it. */
#include "relay/stages.h"

static const struct dj_node *node_with_title(const struct dj_side_plan *side, const struct dj_sccp_address *address)
{
    size_t length = address->digit_count;
    const struct dj_node *node = length ? dj_prefixes_match(&side->by_title, address->digits, &length) : NULL;
    if (length == address->digit_count)
        return node;
    /* Indicator 2 has no odd flag, so an odd title arrives with its filler. */
    bool filler = address->title_indicator == 2 && length + 1 == address->digit_count && address->digits[length] == '0';
    return filler ? node : NULL;
}

static const struct dj_node *calling_node(const struct dj_inbound *in, const struct dj_plan *plan)
{
    if (in->calling.has_point_code)
        return dj_plan_node(plan, in->side, in->calling.point_code);
    return node_with_title(&plan->sides[in->side], &in->calling);
}

bool dj_link_serves(const struct dj_relay *relay, const struct dj_generation *generation,
                    const struct dj_partner *partner)
{
    return dj_partner_state(generation, partner)->links & dj_link_bit(relay->in.link);
}

const struct dj_node *dj_sender_of_query(struct dj_relay *relay)
{
    const struct dj_inbound *in = &relay->in;
    const struct dj_plan *plan = relay->current->plan;
    uint32_t opc = in->transfer.opc;
    const struct dj_node *sender = calling_node(in, plan);
    const struct dj_node *origin = sender && sender->point_code == opc ? sender : dj_plan_node(plan, in->side, opc);
    if (!sender && !in->calling.has_point_code)
        sender = origin;

    if (!sender)
        dj_inbound_fail_at(relay, DJ_REASON_UNKNOWN_SENDER, in->side,
                           in->calling.has_point_code ? in->calling.point_code : opc);
    else if (!dj_link_serves(relay, relay->current, sender->partner))
        dj_inbound_fail_at(relay, DJ_REASON_WRONG_LINK, in->side, sender->point_code);
    else if (!(origin && origin->partner == sender->partner) && !dj_plan_is_stp(plan, in->side, opc))
        dj_inbound_fail_at(relay, DJ_REASON_WRONG_ORIGIN, in->side, sender->point_code);
    else
        return sender;
    return NULL;
}

const struct dj_node *dj_sender_of_reply(const struct dj_relay *relay, const struct dj_plan *plan)
{
    const struct dj_inbound *in = &relay->in;
    const struct dj_node *origin = dj_plan_node(plan, in->side, in->transfer.opc);
    if (origin && in->calling.has_point_code && in->calling.point_code == origin->point_code)
        return origin;
    /* Real replies get the calling point code wrong, so it only ever refines the OPC. */
    const struct dj_node *calling = calling_node(in, plan);
    bool vouched =
        (origin && calling && calling->partner == origin->partner) || dj_plan_is_stp(plan, in->side, in->transfer.opc);
    return calling && vouched ? calling : origin;
}
