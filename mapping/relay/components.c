/* The components of the package in hand: split, matched to their invokes, screened and rewritten. */
#include "relay/stages.h"

#define INTERACTION_MARGIN_SECONDS 6 /* RUDT is this plus MaximumInteractionTime (chapter 6, Table 63) */

static struct dj_rewrite rewrite_of(struct dj_relay *relay, const struct dj_plan *plan, struct dj_part *part)
{
    struct dj_rewrite rewrite = {.plan = plan,
                                 .from = relay->in.sender->partner,
                                 .to = relay->in.receiver,
                                 .observers = &relay->observers,
                                 .component = &part->component,
                                 .operation = part->operation,
                                 .subject = &part->invoke.subject,
                                 .fault = &relay->in.fault};
    if (part->operation == DJ_ANY)
        return rewrite;
    if (dj_tcap_is_invoke(part->component.type))
        rewrite.rule = dj_operation((uint8_t)part->operation)->invoke;
    else if (dj_tcap_is_result(part->component.type))
        rewrite.rule = dj_operation((uint8_t)part->operation)->result;
    return rewrite;
}

static uint16_t timer_of(const struct dj_plan *plan, const struct dj_part *part)
{
    uint8_t operation = (uint8_t)part->operation;
    if (plan->timers[operation])
        return plan->timers[operation];
    int allowed = operation == DJ_OP_REMOTE_USER_INTERACTION_DIRECTIVE
                      ? dj_survey_interaction_time(part->component.parameters)
                      : DJ_ANY;
    return allowed == DJ_ANY ? dj_operation(operation)->seconds : (uint16_t)(INTERACTION_MARGIN_SECONDS + allowed);
}

static bool read_invoke(struct dj_relay *relay, const struct dj_plan *plan, struct dj_part *part, bool nested)
{
    const struct dj_tcap_component *component = &part->component;
    struct dj_span code = component->code;
    part->invoke.has_id = component->ids.length > 0;
    part->invoke.id = part->invoke.has_id ? component->ids.data[0] : 0;
    part->invoke.side = (uint8_t)relay->in.side;
    part->invoke.pending = true;
    part->invoke.nested = nested;

    /* The family's top bit only says that a reply is required (T1.114.5). */
    if (component->code_identifier != DJ_TCAP_PRIVATE_OPERATION || code.length != 2 ||
        (code.data[0] & 0x7F) != DJ_OPERATION_FAMILY)
        return dj_fault_set(&relay->in.fault, DJ_REASON_UNKNOWN_FAMILY, DJ_ANY);
    part->operation = code.data[1];
    part->invoke.subject.facts.operation = code.data[1];
    part->invoke.subject.facts.has = DJ_HAS_OPERATION;
    part->invoke.seconds = timer_of(plan, part);
    return true;
}

/* The invoke with this correlation ID; or, where one of the two has no ID, the first that could be meant. */
static struct dj_invoke *correlated(struct dj_relay *relay, struct dj_transaction *transaction, struct dj_span ids)
{
    struct dj_invoke *possible = NULL;
    for (struct dj_invoke *invoke = &transaction->first; invoke;
         invoke = dj_invoke_next(&relay->transactions, invoke)) {
        if (!invoke->pending || invoke->side == relay->in.side)
            continue;
        if (invoke->has_id ? ids.length > 0 && invoke->id == ids.data[0] : ids.length == 0)
            return invoke;
        if (!possible && (ids.length == 0 || !invoke->has_id))
            possible = invoke;
    }
    return possible;
}

/* Results carry no operation code, so each takes that of its invoke. */
static void find_invoke(struct dj_relay *relay, struct dj_transaction *transaction, struct dj_part *part)
{
    part->answers = correlated(relay, transaction, part->component.ids);
    if (!part->answers)
        return;
    part->invoke = *part->answers;
    for (const struct dj_part *earlier = relay->in.parts; earlier < part; earlier++)
        if (earlier->answers == part->answers)
            part->invoke = earlier->invoke;
    if (part->invoke.subject.facts.has & DJ_HAS_OPERATION)
        part->operation = part->invoke.subject.facts.operation;
}

static bool read_part(struct dj_relay *relay, const struct dj_plan *plan, struct dj_transaction *transaction,
                      struct dj_reader *reader, struct dj_part *part)
{
    enum dj_tcap_problem problem = dj_tcap_component_read(reader, &part->component);
    bool understood = true;
    part->invoke = (struct dj_invoke){0};
    part->answers = NULL;
    part->operation = DJ_ANY;
    part->additions = 0;
    if (dj_tcap_is_invoke(part->component.type))
        understood = read_invoke(relay, plan, part, transaction != NULL);
    else if (transaction && !problem)
        find_invoke(relay, transaction, part);
    if (problem)
        return dj_fault_broken(&relay->in.fault, problem);
    struct dj_rewrite rewrite = rewrite_of(relay, plan, part);
    return understood && dj_survey(&rewrite);
}

static bool refuse_package(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    if (in->package_fault == DJ_TCAP_BAD_COMPONENTS)
        return dj_fault_broken(&in->fault, DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT);
    dj_inbound_fail(relay, DJ_REASON_BAD_PACKAGE);
    in->fault.problem = in->package_fault == DJ_TCAP_UNKNOWN_PACKAGE ? DJ_PROBLEM_UNRECOGNIZED_PACKAGE
                                                                     : DJ_PROBLEM_BADLY_STRUCTURED_TRANSACTION;
    return false;
}

bool dj_parts_read(struct dj_relay *relay, const struct dj_plan *plan, struct dj_transaction *transaction)
{
    struct dj_inbound *in = &relay->in;
    if (in->package_fault != DJ_TCAP_OK)
        return refuse_package(relay);
    struct dj_reader reader = dj_reader_of(in->package.components);
    while (dj_reader_left(&reader)) {
        if (in->part_count == DJ_INVOKE_LIMIT)
            return dj_inbound_fail(relay, DJ_REASON_TOO_MANY_INVOKES);
        struct dj_part *part = &in->parts[in->part_count++];
        if (!read_part(relay, plan, transaction, &reader, part)) {
            in->faulty = part;
            return false;
        }
    }
    return true;
}

bool dj_parts_screen(struct dj_relay *relay, const struct dj_plan *plan)
{
    struct dj_inbound *in = &relay->in;
    for (struct dj_part *part = in->parts; part < in->parts + in->part_count; part++) {
        struct dj_rewrite rewrite = rewrite_of(relay, plan, part);
        if (dj_tcap_is_invoke(part->component.type) && !dj_screen_invoke(&rewrite)) {
            in->faulty = part;
            return false;
        }
        part->additions = dj_additions_due(&rewrite);
    }
    return true;
}

/* A result in several parts has one subject, which each part takes over from the one before. */
static void carry_findings(const struct dj_inbound *in, struct dj_part *part)
{
    struct dj_facts *facts = &part->invoke.subject.facts;
    for (const struct dj_part *earlier = in->parts; part->answers && earlier < part; earlier++) {
        if (earlier->answers == part->answers) {
            memcpy(facts->destination, earlier->invoke.subject.facts.destination, sizeof facts->destination);
            facts->has |= earlier->invoke.subject.facts.has & DJ_FEATURE_DOWNGRADED;
        }
    }
}

bool dj_parts_write(struct dj_relay *relay, const struct dj_plan *plan, const struct dj_tcap_package *head,
                    struct dj_writer *writer)
{
    struct dj_inbound *in = &relay->in;
    struct dj_tcap_marks marks = dj_tcap_open(writer, head);
    for (struct dj_part *part = in->parts; part < in->parts + in->part_count; part++) {
        carry_findings(in, part);
        struct dj_rewrite rewrite = rewrite_of(relay, plan, part);
        if (!dj_rewrite_component(&rewrite, part->additions, writer)) {
            in->faulty = part;
            return false;
        }
    }
    dj_tcap_close(writer, marks);
    return true;
}

struct dj_part *dj_parts_first_invoke(struct dj_relay *relay)
{
    for (size_t i = 0; i < relay->in.part_count; i++)
        if (dj_tcap_is_invoke(relay->in.parts[i].component.type))
            return &relay->in.parts[i];
    return NULL;
}

bool dj_parts_hold_reject(const struct dj_relay *relay)
{
    for (size_t i = 0; i < relay->in.part_count; i++)
        if (relay->in.parts[i].component.type == DJ_REJECT)
            return true;
    return false;
}

bool dj_parts_have_room(const struct dj_relay *relay, const struct dj_transaction *transaction)
{
    const struct dj_transactions *table = &relay->transactions;
    uint32_t arriving = 0;
    uint32_t held = 0;
    for (size_t i = 0; i < relay->in.part_count; i++)
        arriving += dj_tcap_is_invoke(relay->in.parts[i].component.type);
    for (const struct dj_invoke *invoke = transaction ? &transaction->first : NULL; invoke;
         invoke = dj_invoke_next(table, invoke))
        held += invoke->pending;
    return held + arriving <= DJ_INVOKE_LIMIT && table->invoke_count + arriving <= table->invoke_limit;
}
