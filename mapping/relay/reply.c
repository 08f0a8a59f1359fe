/* Everything that names one of our transactions: responses, conversations, aborts and returned messages. */
#include "relay/stages.h"

#include <stdio.h>

static void fail_with_id(struct dj_relay *relay, enum dj_reason reason, uint32_t id)
{
    dj_inbound_fail(relay, reason);
    snprintf(relay->in.fault.value, sizeof relay->in.fault.value, "transaction %08x", id);
}

/* It belongs to no transaction, so it leaves no record. */
static void handle_stray(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    const struct dj_plan *plan = relay->current->plan;
    const struct dj_node *sender = dj_sender_of_reply(relay, plan);
    if (sender && dj_link_serves(relay, relay->current, sender->partner))
        in->sender = sender;
    bool answerable = in->sender && in->package.has_originating;
    if (answerable)
        dj_parts_read(relay, plan, NULL);
    fail_with_id(relay, answerable ? DJ_REASON_UNKNOWN_CONVERSATION : DJ_REASON_UNKNOWN_TRANSACTION,
                 in->package.responding);
    dj_report_fault(relay, plan);
    if (answerable)
        dj_answer_sender(relay);
}

static bool accept_replier(struct dj_relay *relay, struct dj_transaction *transaction)
{
    struct dj_inbound *in = &relay->in;
    const struct dj_plan *plan = transaction->generation->plan;
    struct dj_leg *leg = &transaction->legs[in->side];
    in->sender = dj_sender_of_reply(relay, plan);
    if (!in->sender || in->sender->partner != leg->partner || !leg->knows_ours ||
        !dj_link_serves(relay, transaction->generation, leg->partner)) {
        fail_with_id(relay, DJ_REASON_WRONG_REPLIER, transaction->id);
        dj_report_fault(relay, plan);
        return false;
    }
    if (!leg->node)
        leg->node = in->sender;
    if (!leg->ssn && in->calling.has_ssn)
        leg->ssn = in->calling.ssn;
    if (in->package.has_originating && !leg->has_id) {
        leg->id = in->package.originating;
        leg->has_id = true;
    }
    in->receiver = transaction->legs[dj_side_other(in->side)].partner;
    in->facts = &transaction->first.subject.facts;
    dj_partner_state(transaction->generation, leg->partner)->counters.received += !in->has_waited;
    return true;
}

static void time_response(struct dj_relay *relay, struct dj_transaction *transaction)
{
    static const uint64_t bounds[] = DJ_RESPONSE_BOUNDS;
    if (transaction->answered)
        return;
    transaction->answered = true;
    uint64_t taken = relay->now.monotonic_us - transaction->started_us;
    size_t bucket = 0;
    while (bucket < DJ_COUNT(bounds) && taken > bounds[bucket])
        bucket++;
    relay->counters.response_buckets[bucket]++;
    relay->counters.response_microseconds += taken;
}

static void note_outcome(struct dj_transaction *transaction, const struct dj_tcap_component *component)
{
    struct dj_reader code = dj_reader_of(component->code);
    transaction->outcome = component->type == DJ_ERROR    ? DJ_OUTCOME_ERROR
                           : component->type == DJ_REJECT ? DJ_OUTCOME_REJECT
                                                          : DJ_OUTCOME_RESULT;
    transaction->code = (uint16_t)dj_read_be(&code, component->code.length > 1 ? 2 : 1);
}

/* Keeps what the package's answers said, whether or not it crossed. */
static void note_answers(struct dj_relay *relay, struct dj_transaction *transaction)
{
    for (const struct dj_part *part = relay->in.parts; part < relay->in.parts + relay->in.part_count; part++) {
        if (part->answers)
            part->answers->subject = part->invoke.subject;
        /* A failure that fits no invoke must not leave the transaction looking like a success. */
        bool fails_all = !part->answers && (part->component.type == DJ_REJECT || part->component.type == DJ_ERROR);
        if (part->answers == &transaction->first || (fails_all && transaction->first.pending))
            note_outcome(transaction, &part->component);
    }
}

static void close_answered(struct dj_relay *relay, struct dj_transaction *transaction)
{
    for (const struct dj_part *part = relay->in.parts; part < relay->in.parts + relay->in.part_count; part++) {
        if (!part->answers || part->component.type == DJ_RESULT_NOT_LAST)
            continue;
        if (part->component.type == DJ_RESULT)
            dj_charging_learn(relay, transaction, part);
        part->answers->pending = false;
    }
}

static void continue_conversation(struct dj_relay *relay, struct dj_transaction *transaction)
{
    struct dj_transactions *table = &relay->transactions;
    dj_transactions_drop_answered(table, transaction);
    uint16_t seconds = 0;
    for (const struct dj_part *part = relay->in.parts; part < relay->in.parts + relay->in.part_count; part++) {
        if (!dj_tcap_is_invoke(part->component.type))
            continue;
        if (part->invoke.has_id)
            dj_transactions_add_invoke(table, transaction, &part->invoke);
        if (part->invoke.seconds > seconds)
            seconds = part->invoke.seconds;
    }
    transaction->legs[dj_side_other(relay->in.side)].knows_ours = true;

    for (const struct dj_invoke *invoke = &transaction->first; invoke; invoke = dj_invoke_next(table, invoke))
        if (invoke->nested && invoke->seconds > seconds)
            seconds = invoke->seconds;
    dj_transaction_restart(relay, transaction, seconds ? seconds : transaction->seconds);
}

/* Ends both legs; one that sent a Response or an Abort has ended itself. */
static void fail_transaction(struct dj_relay *relay, struct dj_transaction *transaction)
{
    struct dj_inbound *in = &relay->in;
    enum dj_reason reason = in->fault.reason;
    bool undelivered = reason == DJ_REASON_UNREACHABLE || reason == DJ_REASON_CONGESTED;
    note_answers(relay, transaction);
    dj_report_fault(relay, transaction->generation->plan);
    if (in->package.has_originating)
        dj_answer_leg(relay, transaction, in->side, true);
    if (!undelivered)
        dj_answer_leg(relay, transaction, dj_side_other(in->side), false);
    dj_transaction_end(relay, transaction, undelivered ? DJ_OUTCOME_UNDELIVERED : DJ_OUTCOME_REFUSED, reason);
}

static bool send_on(struct dj_relay *relay, struct dj_transaction *transaction)
{
    struct dj_inbound *in = &relay->in;
    enum dj_side side = dj_side_other(in->side);
    struct dj_outbound out;
    dj_outbound_to_leg(relay, transaction, side, &out);
    out.option = in->sccp.option;
    if (out.link == DJ_ANY)
        return dj_inbound_fail_at(relay, DJ_REASON_UNREACHABLE, side, out.dpc);

    struct dj_tcap_package head = in->package;
    head.originating = transaction->id;
    head.responding = transaction->legs[side].id;
    if (!dj_send_package(relay, transaction->generation->plan, &out, &head))
        return false;
    dj_partner_state(transaction->generation, in->receiver)->counters.sent++;
    return true;
}

/* 0 for a user's abort, which has no cause. */
static uint16_t abort_cause(struct dj_span abort)
{
    struct dj_reader reader = dj_reader_of(abort);
    struct dj_ber_element cause;
    bool stated = dj_ber_read(&reader, &cause) && cause.first == DJ_TCAP_ABORT_CAUSE && cause.contents.length == 1;
    return stated ? cause.contents.data[0] : 0;
}

/* RFC 4666 4.3.2. It is held untranslated, so that its record tells how the wait ended. */
static bool awaits_recovery(struct dj_relay *relay, const struct dj_transaction *transaction)
{
    enum dj_side side = dj_side_other(relay->in.side);
    if (!(relay->links.recovering & relay->links.of_side[side] &
          dj_partner_state(transaction->generation, relay->in.receiver)->links))
        return false;
    struct dj_outbound out;
    dj_outbound_to_leg(relay, transaction, side, &out);
    return out.link == DJ_ANY && dj_waiting_hold(relay);
}

static void relay_reply(struct dj_relay *relay, struct dj_transaction *transaction)
{
    struct dj_inbound *in = &relay->in;
    const struct dj_plan *plan = transaction->generation->plan;
    bool converses = in->package.has_originating;
    bool sound =
        dj_parts_read(relay, plan, transaction) && dj_parts_screen(relay, plan) &&
        (!converses || dj_parts_have_room(relay, transaction) || dj_inbound_fail(relay, DJ_REASON_TOO_MANY_INVOKES));
    if (sound && !dj_charging_resolve(relay, plan))
        return;
    time_response(relay, transaction);
    if (!sound || !send_on(relay, transaction)) {
        fail_transaction(relay, transaction);
        return;
    }
    note_answers(relay, transaction);
    close_answered(relay, transaction);
    if (converses) {
        continue_conversation(relay, transaction);
    } else if (in->package.type == DJ_ABORT) {
        transaction->code = abort_cause(in->package.abort);
        dj_transaction_end(relay, transaction, DJ_OUTCOME_ABORT, DJ_REASON_NONE);
    } else {
        dj_transaction_end(relay, transaction, transaction->outcome, DJ_REASON_NONE);
    }
}

void dj_reply_handle(struct dj_relay *relay)
{
    uint32_t id = relay->in.package.responding;
    struct dj_transaction *transaction = dj_transactions_by_id(&relay->transactions, id);
    if (transaction) {
        if (accept_replier(relay, transaction) && !awaits_recovery(relay, transaction))
            relay_reply(relay, transaction);
    } else if (!dj_sibling_hand_on(relay, id)) {
        handle_stray(relay);
    }
}

/* Whoever could not pass a message on returns it: the partner, or an STP on the way. */
static bool may_return(const struct dj_relay *relay, const struct dj_transaction *transaction)
{
    const struct dj_inbound *in = &relay->in;
    const struct dj_plan *plan = transaction->generation->plan;
    const struct dj_leg *leg = &transaction->legs[in->side];
    const struct dj_node *origin = dj_plan_node(plan, in->side, in->transfer.opc);
    return leg->knows_ours && dj_link_serves(relay, transaction->generation, leg->partner) &&
           ((origin && origin->partner == leg->partner) || dj_plan_is_stp(plan, in->side, in->transfer.opc));
}

void dj_returned_handle(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    bool has_ours = in->package.has_originating && (!in->sccp.segmented || in->sccp.first_segment);
    struct dj_transaction *transaction =
        has_ours ? dj_transactions_by_id(&relay->transactions, in->package.originating) : NULL;
    if (has_ours && !transaction && dj_sibling_hand_on(relay, in->package.originating))
        return;
    if (transaction && !may_return(relay, transaction)) {
        dj_report_drop(relay, DJ_REASON_WRONG_REPLIER);
        return;
    }

    const char *cause = dj_sccp_cause_name(in->sccp.option);
    dj_inbound_fail(relay, DJ_REASON_RETURNED);
    snprintf(in->fault.value, sizeof in->fault.value, "cause %u, %s", in->sccp.option, cause ? cause : "unknown");
    if (!transaction) {
        dj_report_fault(relay, relay->current->plan);
        return;
    }
    enum dj_side asker = dj_side_other(in->side);
    in->sender = transaction->legs[asker].node;
    in->receiver = transaction->legs[in->side].partner;
    in->facts = &transaction->first.subject.facts;
    dj_report_fault(relay, transaction->generation->plan);
    dj_answer_leg(relay, transaction, asker, false);
    dj_transaction_end(relay, transaction, DJ_OUTCOME_UNDELIVERED, DJ_REASON_RETURNED);
}
