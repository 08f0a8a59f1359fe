/* What the relay tells its host and its observers: records, refusals and the messages themselves. */
#include "relay/stages.h"

#include <stdio.h>

#define CAUSE_ROOM 96

static void show(const struct dj_relay *relay, const struct dj_sighting *sighting)
{
    for (size_t i = 0; i < relay->observers.count; i++) {
        const struct dj_observer *observer = relay->observers.list[i];
        if (observer->saw)
            observer->saw(observer->context, sighting);
    }
}

static struct dj_sighting sighting_in_hand(const struct dj_inbound *in)
{
    struct dj_sighting sighting = {
        .side = in->side, .facts = in->facts, .from = in->sender ? in->sender->partner : NULL, .to = in->receiver};
    /* A LocationRequest learns its MIN only from the result. */
    if (in->part_count > 0 && in->parts[0].answers && in->facts == &in->parts[0].answers->subject.facts)
        sighting.facts = &in->parts[0].invoke.subject.facts;
    return sighting;
}

void dj_report_inbound(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    if (!relay->observers.count || in->seen || !in->arrived)
        return;
    in->seen = true;
    struct dj_sighting sighting = sighting_in_hand(in);
    struct dj_transfer transfer = *in->arrived;
    sighting.transfer = &transfer;
    if (!in->segments)
        show(relay, &sighting);
    for (size_t i = 0; in->segments && dj_reassembly_segment(in->segments, i, &transfer.payload); i++)
        show(relay, &sighting);
}

void dj_report_outbound(struct dj_relay *relay, enum dj_side side, const struct dj_transfer *transfer)
{
    dj_report_inbound(relay);
    struct dj_sighting sighting = sighting_in_hand(&relay->in);
    sighting.side = side;
    sighting.outgoing = true;
    sighting.transfer = transfer;
    show(relay, &sighting);
}

bool dj_inbound_fail_at(struct dj_relay *relay, enum dj_reason reason, enum dj_side side, uint32_t point_code)
{
    struct dj_fault *fault = &relay->in.fault;
    dj_inbound_fail(relay, reason);
    snprintf(fault->value, sizeof fault->value, "%s",
             dj_point_code_text(side, relay->current->plan->sides[side].format, point_code).text);
    return false;
}

static void report_refusal(struct dj_relay *relay, const struct dj_refusal *refusal)
{
    relay->counters.reasons[refusal->reason]++;
    if (relay->host.refused)
        relay->host.refused(relay->host.context, refusal);
}

void dj_report_fault(struct dj_relay *relay, const struct dj_plan *plan)
{
    const struct dj_inbound *in = &relay->in;
    struct dj_refusal refusal = {.reason = in->fault.reason,
                                 .side = in->side,
                                 .opc = in->transfer.opc,
                                 .dpc = in->transfer.dpc,
                                 .sender = in->sender,
                                 .receiver = in->receiver,
                                 .operation = DJ_ANY,
                                 .tag = in->fault.tag,
                                 .plan = plan};
    if (in->faulty && in->faulty->operation != DJ_ANY)
        refusal.operation = in->faulty->operation;
    else if (in->facts && (in->facts->has & DJ_HAS_OPERATION))
        refusal.operation = in->facts->operation;
    memcpy(refusal.value, in->fault.value, sizeof refusal.value);
    dj_report_inbound(relay);
    report_refusal(relay, &refusal);
}

void dj_report_drop(struct dj_relay *relay, enum dj_reason reason)
{
    dj_inbound_fail(relay, reason);
    dj_report_fault(relay, relay->current->plan);
}

void dj_report_unsent(struct dj_relay *relay, enum dj_side side, uint32_t opc, uint32_t dpc)
{
    report_refusal(relay, &(struct dj_refusal){.reason = DJ_REASON_NOT_SENT,
                                               .side = side,
                                               .opc = opc,
                                               .dpc = dpc,
                                               .operation = DJ_ANY,
                                               .tag = DJ_ANY,
                                               .plan = relay->current->plan});
}

void dj_report_record(struct dj_relay *relay, const struct dj_generation *generation, const struct dj_node *sender,
                      struct dj_record *record)
{
    const struct dj_facts *facts = record->facts;
    struct dj_partner_counters *counters = &dj_partner_state(generation, sender->partner)->counters;
    counters->transactions[facts->has & DJ_HAS_OPERATION ? facts->operation : DJ_NO_OPERATION][record->outcome]++;
    counters->refused += record->outcome == DJ_OUTCOME_REFUSED;
    relay->counters.charging_sources[facts->charging_source]++;

    /* The wall clock may have been set back meanwhile. */
    record->ended_ms = relay->now.utc_ms > record->started_ms ? relay->now.utc_ms : record->started_ms;
    record->from_partner = sender->partner->name;
    record->from_node = sender->name;
    relay->host.record(relay->host.context, record);
}

static const char *cause_of(const struct dj_transaction *transaction, enum dj_outcome outcome,
                            char room[static CAUSE_ROOM])
{
    const struct dj_subject *subject = &transaction->first.subject;
    const char *kind;
    const char *name;
    unsigned code = transaction->code;
    if (outcome == DJ_OUTCOME_ERROR) {
        kind = "Error";
        name = code <= UINT8_MAX ? dj_error_name((uint8_t)code) : NULL;
    } else if (outcome == DJ_OUTCOME_REJECT) {
        kind = "Problem";
        name = dj_tcap_problem_name((uint16_t)code);
    } else if (outcome == DJ_OUTCOME_ABORT) {
        kind = "AbortCause";
        name = code ? dj_tcap_abort_cause_name((uint8_t)code) : "UserAbort";
    } else if (outcome == DJ_OUTCOME_RESULT && subject->denial_tag) {
        kind = dj_parameter(subject->denial_tag)->name;
        code = subject->denial;
        name = dj_value_name(subject->denial_tag, subject->denial);
        if (name) {
            snprintf(room, CAUSE_ROOM, "%s.%s", kind, name);
            return room;
        }
    } else {
        return NULL;
    }
    if (name)
        return name;
    snprintf(room, CAUSE_ROOM, "%s.%u", kind, code);
    return room;
}

void dj_transaction_end(struct dj_relay *relay, struct dj_transaction *transaction, enum dj_outcome outcome,
                        enum dj_reason reason)
{
    struct dj_generation *generation = transaction->generation;
    const struct dj_leg *to = &transaction->legs[dj_side_other(transaction->origin)];
    char room[CAUSE_ROOM];
    struct dj_record record = {.started_ms = transaction->started_ms,
                               .outcome = outcome,
                               .cause = reason ? dj_reason_name(reason) : cause_of(transaction, outcome, room),
                               .to_partner = to->partner->name,
                               .to_node = to->node ? to->node->name : NULL,
                               .facts = &transaction->first.subject.facts};
    dj_report_record(relay, generation, transaction->legs[transaction->origin].node, &record);
    dj_transactions_close(&relay->transactions, transaction);
    dj_generation_release(relay, generation);
}
