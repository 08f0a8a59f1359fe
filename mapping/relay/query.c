/* Queries and unidirectional packages: routed, admitted, rewritten and sent, or refused. */
#include "relay/stages.h"

#include <stdio.h>

#define TITLE_INDICATOR_ANSI 2
#define TITLE_INDICATOR_TTC 4
#define TRANSLATION_MIN_TO_HLR 3
#define PLAN_LAND_MOBILE 6
#define NATURE_NATIONAL 3
#define SECOND_NS 1000000000ULL

/* Where a query goes. */
struct target {
    const struct dj_node *node; /* NULL for a title that is handed on */
    const struct dj_route *route;
    uint8_t ssn;
};

static bool route_by_alias(struct dj_relay *relay, struct target *target)
{
    const struct dj_inbound *in = &relay->in;
    uint32_t alias = in->called.has_point_code ? in->called.point_code : in->transfer.dpc;
    target->node = dj_plan_alias(relay->current->plan, in->side, alias);
    if (!target->node) {
        dj_inbound_fail_at(relay, DJ_REASON_NO_ALIAS, in->side, alias);
        return false;
    }
    relay->in.receiver = target->node->partner;
    return true;
}

static bool route_by_title(struct dj_relay *relay, struct target *target)
{
    struct dj_inbound *in = &relay->in;
    int type = in->called.has_translation_type ? in->called.translation_type : DJ_ANY;
    if (in->called.title_indicator)
        target->route = dj_plan_route(relay->current->plan, dj_side_other(in->side), in->called.digits, type);
    if (!target->route) {
        dj_inbound_fail(relay, DJ_REASON_NO_ROUTE);
        snprintf(in->fault.value, sizeof in->fault.value, "title %.24s, type %u",
                 in->called.title_indicator ? in->called.digits : "absent", in->called.translation_type);
        return false;
    }
    target->node = target->route->node;
    in->receiver = target->route->partner;
    if (target->ssn == 0)
        target->ssn = target->route->ssn;
    /* Each translation of a title is a hop (Q.714 2.3.1). */
    return in->sccp.type == DJ_UDT || in->sccp.hop_counter > 1 || dj_inbound_fail(relay, DJ_REASON_HOP_COUNTER);
}

static bool find_target(struct dj_relay *relay, struct target *target)
{
    const struct dj_sccp_address *called = &relay->in.called;
    *target = (struct target){.ssn = called->has_ssn ? called->ssn : 0};
    return called->route_on_ssn ? route_by_alias(relay, target) : route_by_title(relay, target);
}

static struct dj_span onward_title(const struct dj_inbound *in, const struct target *target, struct dj_outbound *out)
{
    const struct dj_route *route = target->route;
    struct dj_sccp_address title = in->called;
    title.has_point_code = false;
    title.has_ssn = title.has_translation_type = true;
    title.ssn = target->ssn;
    title.title_indicator = route->title_indicator;
    if (!title.title_indicator)
        title.title_indicator = out->side == DJ_JJ ? TITLE_INDICATOR_TTC : TITLE_INDICATOR_ANSI;
    if (route->onward_translation_type != DJ_ANY)
        title.translation_type = (uint8_t)route->onward_translation_type;
    else if (!in->called.has_translation_type)
        title.translation_type = TRANSLATION_MIN_TO_HLR;
    if (!title.numbering_plan)
        title.numbering_plan = PLAN_LAND_MOBILE;
    if (!title.nature)
        title.nature = NATURE_NATIONAL;

    struct dj_writer writer = dj_writer_of(out->called_room, sizeof out->called_room);
    dj_sccp_address_write(&writer, out->side, &title);
    return dj_writer_span(&writer);
}

static uint8_t calling_ssn(const struct dj_inbound *in)
{
    return in->calling.has_ssn ? in->calling.ssn : 0;
}

static void address_query(struct dj_relay *relay, const struct target *target, struct dj_outbound *out)
{
    const struct dj_inbound *in = &relay->in;
    out->side = dj_side_other(in->side);
    out->opc = in->sender->alias;
    out->dpc = target->node ? target->node->point_code : target->route->stp;
    out->calling = dj_address_of(out->side, out->opc, calling_ssn(in), out->calling_room);
    out->called = target->node ? dj_address_of(out->side, out->dpc, target->ssn, out->called_room)
                               : onward_title(in, target, out);
    out->option = in->sccp.option;
    out->hop_counter = DJ_SCCP_HOPS;
    if (in->sccp.type != DJ_UDT && in->sccp.hop_counter <= DJ_SCCP_HOPS)
        out->hop_counter = in->sccp.hop_counter > 1 ? in->sccp.hop_counter - 1 : 1;
    out->may_segment = in->receiver->segmentation;
    /* Every value in turn, but in a changing order, lest two alternating senders each get only half. */
    out->sls = relay->next_sls[out->side] ^ relay->next_sls[out->side] >> 4;
    out->priority = 0;
    for (size_t i = 0; i < in->part_count; i++)
        if (in->parts[i].operation != DJ_ANY && dj_operation((uint8_t)in->parts[i].operation)->priority > out->priority)
            out->priority = dj_operation((uint8_t)in->parts[i].operation)->priority;
}

static bool refuse_way(struct dj_relay *relay, const struct target *target, const struct dj_outbound *out,
                       enum dj_reason reason, uint8_t congestion)
{
    dj_inbound_fail_at(relay, reason, out->side, out->dpc);
    if (target->node)
        dj_network_explain(relay, target->node, target->ssn, congestion);
    return false;
}

/* New queries never wait: for a link, a subsystem or a queue. */
static bool find_way(struct dj_relay *relay, const struct target *target, struct dj_outbound *out)
{
    const struct dj_way *way = target->node ? &relay->ways[target->node->index] : dj_way_to(relay, out->side, out->dpc);
    uint8_t sls = dj_sls_for(relay, out->side, out->sls);
    out->link = dj_link_choose(relay, out->side, relay->in.receiver->links, way, sls);
    if (out->link == DJ_ANY)
        return refuse_way(relay, target, out, DJ_REASON_UNREACHABLE, 0);
    if (way && (dj_way_prohibits(way, target->ssn) || dj_way_prohibits(way, DJ_SSN_MANAGEMENT)))
        return refuse_way(relay, target, out, DJ_REASON_SUBSYSTEM_PROHIBITED, 0);

    /* A pressure works as MTP's congestion level does: it turns away each priority below it. */
    uint8_t level = relay->host.pressure ? (uint8_t)relay->host.pressure(relay->host.context, (unsigned)out->link, sls)
                                         : DJ_PRESSURE_NONE;
    if (way && way->congestion > level)
        level = way->congestion;
    return level <= out->priority || refuse_way(relay, target, out, DJ_REASON_CONGESTED, level);
}

/* The generic cell rate algorithm: each query moves the due time on by its share of a second. */
static bool within_rate(struct dj_relay *relay, const struct dj_partner *partner)
{
    if (partner->rate == 0 || relay->in.has_waited)
        return true;
    struct dj_partner_state *state = dj_partner_state(relay->current, partner);
    uint64_t now = relay->now.monotonic_us * 1000;
    uint64_t share = SECOND_NS / partner->rate;
    uint64_t due = state->rate_due_ns > now ? state->rate_due_ns : now;
    if (due + share > now + share * (partner->burst ? partner->burst : partner->rate))
        return false;
    state->rate_due_ns = due + share;
    return true;
}

static bool admit(struct dj_relay *relay)
{
    bool opens = relay->in.package.has_originating;
    if (relay->draining && !relay->in.has_waited)
        return dj_inbound_fail(relay, DJ_REASON_DRAINING);
    if (relay->billing_failed)
        return dj_inbound_fail(relay, DJ_REASON_BILLING_FAILED);
    if (opens && (relay->transactions.count == relay->transactions.limit || !dj_parts_have_room(relay, NULL)))
        return dj_inbound_fail(relay, DJ_REASON_TABLE_FULL);
    return within_rate(relay, relay->in.sender->partner) || dj_inbound_fail(relay, DJ_REASON_RATE_EXCEEDED);
}

static void open_transaction(struct dj_relay *relay, const struct target *target, const struct dj_outbound *out,
                             uint32_t id)
{
    struct dj_inbound *in = &relay->in;
    struct dj_transaction *transaction =
        dj_transactions_open(&relay->transactions, id, in->sender, in->package.originating);
    transaction->generation = relay->current;
    relay->current->users++;
    transaction->legs[in->side].ssn = calling_ssn(in);
    transaction->legs[out->side] =
        (struct dj_leg){.partner = in->receiver, .node = target->node, .ssn = target->ssn, .knows_ours = true};
    transaction->started_ms = relay->now.utc_ms;
    transaction->started_us = relay->now.monotonic_us;
    transaction->priority = out->priority;
    transaction->sls = out->sls;

    for (const struct dj_part *part = in->parts; part < in->parts + in->part_count; part++) {
        if (!part->invoke.pending)
            continue;
        if (transaction->first.pending)
            dj_transactions_add_invoke(&relay->transactions, transaction, &part->invoke);
        else
            transaction->first = part->invoke;
        if (part->invoke.seconds > transaction->seconds)
            transaction->seconds = part->invoke.seconds;
    }
    if (transaction->seconds == 0)
        transaction->seconds = DJ_UNKNOWN_OPERATION_SECONDS;
    dj_transaction_restart(relay, transaction, transaction->seconds);
}

/* For a package that opens no transaction: a unidirectional one, or one that is refused. */
static void record_at_once(struct dj_relay *relay, const struct target *target, enum dj_outcome outcome)
{
    const struct dj_inbound *in = &relay->in;
    struct dj_facts facts = in->facts ? *in->facts : (struct dj_facts){0};
    if (outcome == DJ_OUTCOME_REFUSED && facts.charging_source != DJ_SOURCE_MESSAGE) {
        facts.charging = (struct dj_charging){0};
        facts.charging_source = DJ_SOURCE_NONE;
    }
    const struct dj_part *first = dj_parts_first_invoke(relay);
    if (outcome == DJ_OUTCOME_REFUSED && first && !(first->invoke.subject.notes & DJ_NOTE_CATEGORY))
        facts.has &= (uint16_t)~DJ_HAS_CATEGORY3;
    struct dj_record record = {.started_ms = relay->now.utc_ms,
                               .outcome = outcome,
                               .cause = outcome == DJ_OUTCOME_REFUSED ? dj_reason_name(in->fault.reason) : NULL,
                               .to_partner = in->receiver ? in->receiver->name : NULL,
                               .to_node = target->node ? target->node->name : NULL,
                               .facts = &facts};
    dj_report_record(relay, relay->current, in->sender, &record);
}

static void refuse(struct dj_relay *relay, const struct target *target)
{
    dj_report_fault(relay, relay->current->plan);
    dj_answer_sender(relay);
    record_at_once(relay, target, DJ_OUTCOME_REFUSED);
}

/* Both steps always run, so that a refusal's record names the operation and the receiver. */
static bool read_and_route(struct dj_relay *relay, struct target *target)
{
    struct dj_inbound *in = &relay->in;
    bool routed = find_target(relay, target);
    bool readable = dj_parts_read(relay, relay->current->plan, NULL);
    const struct dj_part *first = dj_parts_first_invoke(relay);
    in->facts = first ? &first->invoke.subject.facts : NULL;
    return routed && readable;
}

static void replace_earlier(struct dj_relay *relay)
{
    const struct dj_inbound *in = &relay->in;
    struct dj_transaction *earlier =
        dj_transactions_by_sender(&relay->transactions, in->sender, in->package.originating);
    if (earlier)
        dj_transaction_end(relay, earlier, DJ_OUTCOME_REPLACED, DJ_REASON_NONE);
}

void dj_query_handle(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    const struct dj_plan *plan = relay->current->plan;
    in->sender = dj_sender_of_query(relay);
    if (!in->sender) {
        dj_report_fault(relay, plan);
        return;
    }
    dj_partner_state(relay->current, in->sender->partner)->counters.received += !in->has_waited;
    if (in->package.has_originating && in->package_fault != DJ_TCAP_UNKNOWN_PACKAGE)
        replace_earlier(relay);

    struct target target;
    struct dj_outbound out;
    if (!read_and_route(relay, &target) || !dj_parts_screen(relay, plan) || !admit(relay)) {
        refuse(relay, &target);
        return;
    }
    if (!dj_charging_resolve(relay, plan))
        return;
    address_query(relay, &target, &out);
    relay->next_sls[out.side]++;

    struct dj_tcap_package head = in->package;
    if (head.has_originating)
        head.originating = dj_transactions_next_id(&relay->transactions);
    if (!find_way(relay, &target, &out) || !dj_send_package(relay, plan, &out, &head)) {
        refuse(relay, &target);
        return;
    }
    dj_partner_state(relay->current, in->receiver)->counters.sent++;
    if (head.has_originating)
        open_transaction(relay, &target, &out, head.originating);
    else
        record_at_once(relay, &target, DJ_OUTCOME_SENT);
}
