/* The gateway's own answers: errors, rejects, aborts and returned messages. */
#include "relay/reasons.h"
#include "relay/stages.h"

#define ANSWER_ROOM 64
#define ABORT_RESOURCE_UNAVAILABLE 6

/* SMS_CauseCode values (6.5.2.125). */
#define SMS_ADDRESS_TRANSLATION_FAILURE 1
#define SMS_NETWORK_RESOURCE_SHORTAGE 2
#define SMS_NETWORK_FAILURE 3

/* What to tell a node, and about which of its components. */
struct answer {
    uint8_t error; /* or 0 */
    uint16_t problem;
    int faulty_tag;
    bool unmapped;
    const struct dj_invoke *invoke; /* NULL if it has none to answer */
    struct dj_span ids;             /* of a rejected component that is no invoke */
};

static void write_faulty_parameter(struct dj_writer *writer, int tag)
{
    dj_ber_write_tag(writer, DJ_TAG_FAULTY_PARAMETER, false);
    size_t mark = dj_ber_open(writer);
    dj_ber_write_tag(writer, (uint32_t)tag, false);
    dj_ber_close(writer, mark);
}

static void write_sms_cause(struct dj_writer *writer, const struct answer *answer)
{
    uint8_t cause = answer->error == DJ_RESOURCE_SHORTAGE ? SMS_NETWORK_RESOURCE_SHORTAGE
                    : answer->unmapped                    ? SMS_ADDRESS_TRANSLATION_FAILURE
                                                          : SMS_NETWORK_FAILURE;
    dj_ber_write_tag(writer, DJ_TAG_SMS_CAUSE_CODE, false);
    dj_ber_write_contents(writer, dj_span_of(&cause, 1));
}

static bool is_sms_delivery(const struct dj_invoke *invoke)
{
    const struct dj_facts *facts = &invoke->subject.facts;
    return (facts->has & DJ_HAS_OPERATION) && dj_operation(facts->operation)->sms_delivery;
}

static void write_component(struct dj_writer *writer, const struct answer *answer)
{
    const struct dj_invoke *invoke = answer->invoke;
    uint8_t problem[] = {(uint8_t)(answer->problem >> 8), (uint8_t)answer->problem};
    struct dj_tcap_component component = {.type = DJ_REJECT,
                                          .has_ids = true,
                                          .ids = invoke ? dj_span_of(&invoke->id, invoke->has_id) : answer->ids,
                                          .code_identifier = DJ_TCAP_PROBLEM,
                                          .code = dj_span_of(problem, sizeof problem),
                                          .parameters_identifier = DJ_TCAP_PARAMETER_SET};
    if (answer->error && invoke && is_sms_delivery(invoke)) {
        component.type = DJ_RESULT; /* 6.3.2 */
        component.code_identifier = 0;
        component.code.length = 0;
    } else if (answer->error) {
        component.type = DJ_ERROR;
        component.code_identifier = DJ_TCAP_PRIVATE_ERROR;
        component.code = dj_span_of(&answer->error, 1);
    }
    struct dj_tcap_marks marks = dj_tcap_component_open(writer, &component);
    if (component.type == DJ_RESULT)
        write_sms_cause(writer, answer);
    else if (component.type == DJ_ERROR && answer->faulty_tag != DJ_ANY)
        write_faulty_parameter(writer, answer->faulty_tag);
    dj_tcap_close(writer, marks);
}

/* An error answers only an invoke (6.3.2), so a node that has none open gets an abort. */
static void send_answer(struct dj_relay *relay, const struct dj_outbound *out, uint32_t id, const struct answer *answer)
{
    static const uint8_t abort_cause[] = {DJ_TCAP_ABORT_CAUSE, 1, ABORT_RESOURCE_UNAVAILABLE};
    struct dj_tcap_package head = {.type = DJ_RESPONSE, .has_responding = true, .responding = id};
    head.has_components = !answer->error || answer->invoke;
    if (!head.has_components) {
        head.type = DJ_ABORT;
        head.abort = dj_span_of(abort_cause, sizeof abort_cause);
    }
    uint8_t room[ANSWER_ROOM];
    struct dj_writer writer = dj_writer_of(room, sizeof room);
    struct dj_tcap_marks marks = dj_tcap_open(&writer, &head);
    if (head.has_components)
        write_component(&writer, answer);
    dj_tcap_close(&writer, marks);
    if (dj_send_data(relay, out, dj_writer_span(&writer)) != DJ_REASON_NONE)
        dj_report_unsent(relay, out->side, out->opc, out->dpc);
}

/* The answer to the fault of the message in hand. */
static struct answer answer_to_fault(struct dj_relay *relay)
{
    const struct dj_inbound *in = &relay->in;
    const struct dj_reason_rule *rule = dj_reason_rule(in->fault.reason);
    const struct dj_part *part = in->faulty ? in->faulty : dj_parts_first_invoke(relay);
    struct answer answer = {.error = rule->error,
                            .problem = in->fault.problem ? (uint16_t)in->fault.problem : rule->problem,
                            .faulty_tag = in->fault.tag,
                            .unmapped = in->fault.reason == DJ_REASON_UNMAPPED_POINT_CODE};
    /* A fault of the transaction portion concerns no component. */
    if (!part || (!answer.error && !in->faulty))
        return answer;
    if (dj_tcap_is_invoke(part->component.type))
        answer.invoke = &part->invoke;
    else if (part->component.ids.length > 0)
        answer.ids = dj_span_of(part->component.ids.data, 1);
    return answer;
}

/* 7.3.3: a reject is never answered. */
static bool is_answerable(struct dj_relay *relay)
{
    const struct dj_part *faulty = relay->in.faulty;
    if (faulty && faulty->component.type == DJ_REJECT)
        return false;
    return !dj_parts_hold_reject(relay) || dj_parts_first_invoke(relay);
}

static uint8_t priority_of(const struct dj_inbound *in)
{
    return in->facts && (in->facts->has & DJ_HAS_OPERATION) ? dj_operation(in->facts->operation)->priority : 0;
}

bool dj_answer_return(struct dj_relay *relay, enum dj_sccp_cause cause)
{
    const struct dj_inbound *in = &relay->in;
    struct dj_sccp_message returned = in->sccp;
    if (!(in->sccp.option & DJ_SCCP_RETURN_ON_ERROR))
        return false;
    /* Q.714 4.1.1.2: of a message in segments, the first goes back. */
    struct dj_span first;
    if (in->segments && dj_reassembly_segment(in->segments, 0, &first))
        dj_sccp_read(first, &returned);

    struct dj_outbound out;
    dj_outbound_back(relay, priority_of(in), &out);
    returned.type++; /* each type's service message follows it */
    returned.option = (uint8_t)cause;
    returned.hop_counter = DJ_SCCP_HOPS;
    returned.called = out.called;
    returned.calling = out.calling;
    if (dj_send_message(relay, &out, &returned) != DJ_REASON_NONE)
        dj_report_unsent(relay, out.side, out.opc, out.dpc);
    return true;
}

void dj_answer_sender(struct dj_relay *relay)
{
    const struct dj_inbound *in = &relay->in;
    uint8_t cause = dj_reason_rule(in->fault.reason)->return_cause;
    if (!is_answerable(relay) || (cause && dj_answer_return(relay, cause)) || !in->package.has_originating)
        return;
    struct dj_outbound out;
    struct answer answer = answer_to_fault(relay);
    dj_outbound_back(relay, priority_of(in), &out);
    send_answer(relay, &out, in->package.originating, &answer);
}

static const struct dj_invoke *open_invoke_of(const struct dj_relay *relay, const struct dj_transaction *transaction,
                                              enum dj_side side)
{
    const struct dj_invoke *invoke = &transaction->first;
    while (invoke && !(invoke->pending && invoke->side == side))
        invoke = dj_invoke_next(&relay->transactions, invoke);
    return invoke;
}

void dj_answer_leg(struct dj_relay *relay, struct dj_transaction *transaction, enum dj_side side, bool at_fault)
{
    const struct dj_leg *leg = &transaction->legs[side];
    if (!leg->has_id)
        return;
    struct answer answer = {.error = DJ_SYSTEM_FAILURE, .faulty_tag = DJ_ANY};
    answer.invoke = open_invoke_of(relay, transaction, side);
    /* "A point code with no mapping" is the cause of a failed short message whichever leg sent it. */
    answer.unmapped = relay->in.fault.reason == DJ_REASON_UNMAPPED_POINT_CODE;
    if (at_fault && is_answerable(relay)) {
        struct answer closer = answer_to_fault(relay);
        bool problem_fits = closer.problem >> 8 != DJ_PROBLEM_INCORRECT_PARAMETER >> 8;
        if (closer.invoke || (!closer.error && problem_fits))
            answer = closer;
    }
    struct dj_outbound out;
    dj_outbound_to_leg(relay, transaction, side, &out);
    send_answer(relay, &out, leg->id, &answer);
}
