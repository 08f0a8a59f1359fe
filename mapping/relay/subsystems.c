/* SCCP management (Q.714 5.3), in each side's format. */
#include "relay/stages.h"

#define MANAGEMENT_ROOM 8
#define MANAGEMENT_PRIORITY 2

static void send_management(struct dj_relay *relay, struct dj_outbound *out, struct dj_scmg message)
{
    uint8_t room[MANAGEMENT_ROOM];
    struct dj_writer writer = dj_writer_of(room, sizeof room);
    dj_scmg_write(&writer, out->side, &message);
    out->option = 0;
    out->priority = MANAGEMENT_PRIORITY;
    out->called = dj_address_of(out->side, out->dpc, DJ_SSN_MANAGEMENT, out->called_room);
    out->calling = dj_address_of(out->side, out->opc, DJ_SSN_MANAGEMENT, out->calling_room);
    /* One that is lost is made good by the next test. */
    dj_send_data(relay, out, dj_writer_span(&writer));
}

static void send_to(struct dj_relay *relay, enum dj_side side, uint32_t opc, uint32_t dpc, struct dj_scmg message)
{
    struct dj_outbound out = {.side = side, .opc = opc, .dpc = dpc};
    out.link = dj_link_choose(relay, side, dj_links_toward(relay, side, dpc), dj_way_to(relay, side, dpc), 0);
    send_management(relay, &out, message);
}

/* In a cluster, an answer has to come back to the instance that asked. */
static uint32_t own_point_code(const struct dj_relay *relay, enum dj_side side)
{
    const struct dj_plan *plan = relay->current->plan;
    return relay->clustered ? plan->members[relay->instance_id].point_code[side] : plan->sides[side].point_code;
}

void dj_subsystem_set(struct dj_relay *relay, const struct dj_node *node, uint8_t ssn, bool prohibited)
{
    struct dj_way *way = &relay->ways[node->index];
    if (ssn == DJ_SSN_MANAGEMENT)
        way->user_part_until_us = 0;
    if (dj_way_prohibits(way, ssn) == prohibited)
        return;
    way->prohibited[ssn / 64] ^= 1ULL << (ssn % 64);
    relay->ways_troubled = true;
    if (ssn == DJ_SSN_MANAGEMENT)
        return;
    /* The STPs translate titles, so they are told at once. A node is told when it next sends. */
    enum dj_side side = dj_side_other(node->partner->side);
    const struct dj_side_plan *other = &relay->current->plan->sides[side];
    for (size_t i = 0; i < other->stp_count; i++)
        send_to(relay, side, node->alias, other->stps[i],
                (struct dj_scmg){.type = prohibited ? DJ_SSP : DJ_SSA, .ssn = ssn, .point_code = node->alias});
}

void dj_subsystems_test(struct dj_relay *relay, const struct dj_node *node)
{
    enum dj_side side = node->partner->side;
    for (unsigned ssn = 1; ssn <= UINT8_MAX; ssn++)
        if (dj_way_prohibits(&relay->ways[node->index], (uint8_t)ssn))
            send_to(relay, side, own_point_code(relay, side), node->point_code,
                    (struct dj_scmg){.type = DJ_SST, .ssn = (uint8_t)ssn, .point_code = node->point_code});
}

void dj_subsystem_tell_sender(struct dj_relay *relay, const struct dj_node *node, uint8_t ssn)
{
    struct dj_outbound out;
    dj_outbound_back(relay, 0, &out);
    out.opc = node->alias;
    send_management(relay, &out, (struct dj_scmg){.type = DJ_SSP, .ssn = ssn, .point_code = node->alias});
}

static bool is_in_service(const struct dj_relay *relay, const struct dj_scmg *test)
{
    const struct dj_plan *plan = relay->current->plan;
    enum dj_side side = relay->in.side;
    const struct dj_node *node = dj_plan_alias(plan, side, test->point_code);
    if (!node)
        return test->point_code == plan->sides[side].point_code || test->point_code == own_point_code(relay, side);
    const struct dj_way *way = &relay->ways[node->index];
    return way->reach != DJ_UNREACHABLE && !dj_way_prohibits(way, test->ssn) &&
           !dj_way_prohibits(way, DJ_SSN_MANAGEMENT);
}

/* A test of what is out of service gets no answer (5.3.4.3). */
static void answer_test(struct dj_relay *relay, struct dj_scmg test)
{
    if (!is_in_service(relay, &test))
        return;
    struct dj_outbound out;
    dj_outbound_back(relay, 0, &out);
    test.type = DJ_SSA;
    send_management(relay, &out, test);
}

static void obey(struct dj_relay *relay, const struct dj_scmg *message, const struct dj_node *origin, bool from_stp)
{
    const struct dj_node *node = dj_plan_node(relay->current->plan, relay->in.side, message->point_code);
    if (!node || message->ssn == 0)
        return;
    if ((from_stp || origin->partner == node->partner) && dj_link_serves(relay, relay->current, node->partner)) {
        dj_subsystem_set(relay, node, message->ssn, message->type == DJ_SSP);
        return;
    }
    dj_inbound_fail_at(relay, DJ_REASON_BAD_MANAGEMENT, relay->in.side, message->point_code);
    dj_report_fault(relay, relay->current->plan);
}

void dj_management_handle(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    const struct dj_plan *plan = relay->current->plan;
    bool from_stp = dj_plan_is_stp(plan, in->side, in->transfer.opc);
    struct dj_scmg message;
    in->sender = dj_plan_node(plan, in->side, in->transfer.opc);
    if (dj_sccp_is_returned(in->sccp.type))
        dj_report_drop(relay, DJ_REASON_RETURNED);
    else if (!from_stp && !in->sender)
        dj_report_drop(relay, DJ_REASON_UNKNOWN_SENDER);
    else if (!from_stp && !dj_link_serves(relay, relay->current, in->sender->partner))
        dj_report_drop(relay, DJ_REASON_WRONG_LINK);
    else if (!dj_scmg_read(in->side, in->sccp.data, &message))
        dj_report_drop(relay, DJ_REASON_BAD_MANAGEMENT);
    else if (message.type == DJ_SST)
        answer_test(relay, message);
    else if (message.type == DJ_SSP || message.type == DJ_SSA)
        obey(relay, &message, in->sender, from_stp);
}
