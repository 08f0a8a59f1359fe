/* Hand-over in a cluster. An STP may give a reply to any instance, which sends it on to the one whose
 * number is in the transaction ID. The real OPC and DPC ride in the calling and called addresses. */
#include "relay/stages.h"

void dj_sibling_unwrap(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    const struct dj_member *members = relay->current->plan->members;
    if (in->transfer.dpc != members[relay->instance_id].point_code[in->side] || !in->calling.has_point_code)
        return;
    for (unsigned sibling = 0; sibling < DJ_INSTANCES; sibling++) {
        if (sibling == relay->instance_id || !members[sibling].present ||
            members[sibling].point_code[in->side] != in->transfer.opc)
            continue;
        in->from_sibling = true;
        in->transfer.opc = in->calling.point_code;
        if (in->called.has_point_code)
            in->transfer.dpc = in->called.point_code;
        relay->counters.taken_over[sibling]++;
        return;
    }
}

/* The point code to vouch for. An STP may return a message in its own name. */
static bool find_real_origin(struct dj_relay *relay, uint32_t *origin)
{
    struct dj_inbound *in = &relay->in;
    const struct dj_plan *plan = relay->current->plan;
    *origin = in->transfer.opc;
    if (dj_sccp_is_returned(in->sccp.type) && dj_plan_is_stp(plan, in->side, *origin))
        return true;
    in->sender = dj_sender_of_reply(relay, plan);
    if (!in->sender || !dj_link_serves(relay, relay->current, in->sender->partner))
        return false;
    *origin = in->sender->point_code;
    return true;
}

static void send_to_sibling(struct dj_relay *relay, unsigned sibling, uint32_t origin)
{
    const struct dj_inbound *in = &relay->in;
    const struct dj_member *members = relay->current->plan->members;
    struct dj_outbound out;
    dj_outbound_back(relay, in->transfer.priority, &out);
    out.opc = members[relay->instance_id].point_code[in->side];
    out.dpc = members[sibling].point_code[in->side];

    struct dj_sccp_message message = in->sccp;
    message.calling = dj_address_of(in->side, origin, in->calling.has_ssn ? in->calling.ssn : 0, out.calling_room);
    message.called =
        dj_address_of(in->side, in->transfer.dpc, in->called.has_ssn ? in->called.ssn : 0, out.called_room);
    if (dj_send_message(relay, &out, &message) == DJ_REASON_NONE) {
        relay->counters.handed_on[sibling]++;
        return;
    }
    dj_inbound_fail_at(relay, DJ_REASON_HANDOVER_FAILED, in->side, out.dpc);
    dj_report_fault(relay, relay->current->plan);
}

static bool is_sibling(const struct dj_relay *relay, unsigned instance)
{
    return instance != relay->instance_id && relay->current->plan->members[instance].present;
}

static bool may_hand_on(const struct dj_relay *relay)
{
    return relay->clustered && !relay->in.from_sibling && !relay->in.segments && !relay->in.has_waited;
}

bool dj_sibling_hand_on(struct dj_relay *relay, uint32_t id)
{
    uint32_t origin;
    if (!may_hand_on(relay) || !is_sibling(relay, dj_id_instance(id)))
        return false;
    if (find_real_origin(relay, &origin))
        send_to_sibling(relay, dj_id_instance(id), origin);
    else
        dj_report_drop(relay, DJ_REASON_WRONG_REPLIER);
    return true;
}

void dj_siblings_share_segment(struct dj_relay *relay)
{
    uint32_t origin;
    if (!may_hand_on(relay) || !find_real_origin(relay, &origin))
        return;
    for (unsigned sibling = 0; sibling < DJ_INSTANCES; sibling++)
        if (is_sibling(relay, sibling))
            send_to_sibling(relay, sibling, origin);
}
