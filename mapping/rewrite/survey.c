/* Reads the facts that billing, screening and charging need, before anything is written. */
#include "rewrite/rewrite.h"

#define OPERATION_UNSOLICITED_RESPONSE 33
#define LASTING_NOTES (DJ_NOTE_ORIGINATING_MSCID | DJ_NOTE_JJ_CHARGING)

bool dj_fault_set(struct dj_fault *fault, enum dj_reason reason, int tag)
{
    *fault = (struct dj_fault){.reason = reason, .tag = tag};
    return false;
}

bool dj_fault_broken(struct dj_fault *fault, enum dj_tcap_problem problem)
{
    *fault = (struct dj_fault){.reason = DJ_REASON_BAD_COMPONENT, .problem = problem, .tag = DJ_ANY};
    return false;
}

static bool is_context(const struct dj_ber_element *element)
{
    return (element->first & DJ_BER_CLASS) == DJ_BER_CONTEXT;
}

/* The first of an identity stands. Surplus octets are ignored, as Table 200 has it. */
static void note_identity(struct dj_facts *facts, enum dj_fact fact, uint8_t *field, size_t size, struct dj_span value)
{
    if (!(facts->has & fact) && value.length >= size) {
        memcpy(field, value.data, size);
        facts->has |= (uint16_t)fact;
    }
}

static void note_octet(struct dj_facts *facts, enum dj_fact fact, uint8_t *field, struct dj_span value)
{
    note_identity(facts, fact, field, 1, value);
}

static void note_mscid(const struct dj_rewrite *rewrite, struct dj_span value)
{
    struct dj_subject *subject = rewrite->subject;
    struct dj_reader reader = dj_reader_of(value);
    uint32_t mscid = dj_read_be(&reader, 3);
    if (reader.failed)
        return;
    if (!(rewrite->rule.traits & DJ_SERVING_MSCID)) {
        if (!(subject->notes & (DJ_NOTE_RESULT | DJ_NOTE_ORIGINATING_MSCID))) {
            subject->originating_mscid = mscid;
            subject->notes |= DJ_NOTE_ORIGINATING_MSCID;
        }
    } else if (!(subject->facts.has & DJ_HAS_SERVING_MSCID)) {
        subject->facts.serving_mscid = mscid;
        subject->facts.has |= DJ_HAS_SERVING_MSCID;
    }
}

static void note_denial(struct dj_subject *subject, const struct dj_ber_element *element, unsigned note)
{
    subject->notes |= (uint16_t)note;
    if ((subject->notes & DJ_NOTE_RESULT) && !subject->denial_tag && element->contents.length > 0) {
        subject->denial_tag = (uint8_t)element->tag;
        subject->denial = element->contents.data[0];
    }
}

static void note_terminations(struct dj_subject *subject, struct dj_span list)
{
    struct dj_reader reader = dj_reader_of(list);
    struct dj_ber_element member;
    while (dj_reader_left(&reader) && dj_ber_read(&reader, &member)) {
        if (member.tag == DJ_TAG_PSTN_TERMINATION)
            subject->notes |= DJ_NOTE_TO_NUMBER;
        else if (member.tag == DJ_TAG_INTERSYSTEM_TERMINATION || member.tag == DJ_TAG_LOCAL_TERMINATION)
            subject->notes |= DJ_NOTE_TO_MOBILE;
    }
}

/* An ANSI partner's national parameters mean something only by agreement (Table 112, note a). */
static bool national_counts(const struct dj_rewrite *rewrite, const struct dj_ber_element *element)
{
    return (rewrite->from->side == DJ_JJ || rewrite->from->keep_national) && !(element->first & DJ_BER_CONSTRUCTED);
}

static bool note_code(const struct dj_rewrite *rewrite, const struct dj_ber_element *element)
{
    struct dj_subject *subject = rewrite->subject;
    struct dj_facts *facts = &subject->facts;
    struct dj_span value = element->contents;
    bool is_area = element->tag == DJ_TAG_CHARGING_AREA;
    bool is_first = !(subject->notes & (DJ_NOTE_AREA | DJ_NOTE_CARRIER));
    struct dj_code code;

    subject->notes |= is_area ? DJ_NOTE_AREA : DJ_NOTE_CARRIER;
    if (value.length > 0 && value.length < 1 + (value.data[0] + 1U) / 2)
        return dj_fault_set(rewrite->fault, DJ_REASON_SHORT_PARAMETER, (int)element->tag);
    if (!dj_code_read(value, rewrite->from->digit_order, &code) || !code.text[0])
        return true;
    if (rewrite->from->side == DJ_JJ)
        subject->notes |= DJ_NOTE_JJ_CHARGING;
    else if (subject->notes & DJ_NOTE_JJ_CHARGING)
        return true;
    /* An area and a carrier describe one system, so a record never pairs those of two messages. */
    if (is_first || facts->charging_source != DJ_SOURCE_MESSAGE)
        facts->charging = (struct dj_charging){0};
    *(is_area ? &facts->charging.area : &facts->charging.carrier) = code;
    facts->charging_source = DJ_SOURCE_MESSAGE;
    return true;
}

static bool note_parameter(const struct dj_rewrite *rewrite, const struct dj_ber_element *element)
{
    struct dj_subject *subject = rewrite->subject;
    struct dj_facts *facts = &subject->facts;
    struct dj_span value = element->contents;
    bool in_result = subject->notes & DJ_NOTE_RESULT;

    switch (element->tag) {
    case DJ_TAG_MIN:
        note_identity(facts, DJ_HAS_MIN, facts->min, sizeof facts->min, value);
        break;
    case DJ_TAG_ESN:
        note_identity(facts, DJ_HAS_ESN, facts->esn, sizeof facts->esn, value);
        break;
    case DJ_TAG_BILLING_ID:
        /* The originating one is in the invoke, but for UnsolicitedResponse (6.4.2.51). */
        if (in_result == (rewrite->operation == OPERATION_UNSOLICITED_RESPONSE))
            note_identity(facts, DJ_HAS_BILLING_ID, facts->billing_id, sizeof facts->billing_id, value);
        break;
    case DJ_TAG_MSCID:
        note_mscid(rewrite, value);
        break;
    case DJ_TAG_REDIRECTION_REASON:
        note_octet(facts, DJ_HAS_REDIRECTION_REASON, &facts->redirection_reason, value);
        break;
    case DJ_TAG_REDIRECTION_INDICATOR:
        if (value.length == 1) /* a longer one reads as "not specified" (6.5.2.62) */
            note_octet(facts, DJ_HAS_REDIRECTION_INDICATOR, &facts->redirection_indicator, value);
        break;
    case DJ_TAG_DIGITS:
        if (value.length > 0 && value.data[0] == DJ_DIGITS_DESTINATION)
            subject->notes |= DJ_NOTE_TO_NUMBER;
        break;
    case DJ_TAG_TERMINATION_LIST:
        note_terminations(subject, value);
        break;
    case DJ_TAG_AUTHORIZATION_DENIED:
        note_denial(subject, element, DJ_NOTE_AUTHORIZATION_DENIED);
        break;
    case DJ_TAG_ACCESS_DENIED_REASON:
        note_denial(subject, element, DJ_NOTE_ACCESS_DENIED);
        break;
    case DJ_TAG_CANCELLATION_DENIED:
        note_denial(subject, element, DJ_NOTE_CANCELLATION_DENIED);
        break;
    case DJ_TAG_DENY_ACCESS:
    case DJ_TAG_SMS_ACCESS_DENIED_REASON:
    case DJ_TAG_SMS_CAUSE_CODE:
        note_denial(subject, element, 0);
        break;
    case DJ_TAG_CATEGORY3:
        if (national_counts(rewrite, element)) {
            subject->notes |= DJ_NOTE_CATEGORY;
            note_octet(facts, DJ_HAS_CATEGORY3, &facts->category3, value);
        }
        break;
    case DJ_TAG_CHARGING_AREA:
    case DJ_TAG_CARRIER_CODE:
        return !national_counts(rewrite, element) || note_code(rewrite, element);
    default:
        break;
    }
    return true;
}

/* Table 140: CFU, CFB, CFNA, CFO and CFD, and N.S0021's three. */
static bool indicates_forwarding(uint8_t indicator)
{
    return (indicator >= 1 && indicator <= 4) || indicator == 22 || (indicator >= 31 && indicator <= 33);
}

static bool indicates_delivery(uint8_t indicator)
{
    return (indicator >= 5 && indicator <= 7) || indicator == 23;
}

/* Table 64, note b: a result that denies or forwards the call repeats the originating MSCID. */
static bool location_names_server(const struct dj_subject *subject)
{
    uint8_t indicator = subject->facts.has & DJ_HAS_REDIRECTION_INDICATOR ? subject->facts.redirection_indicator : 0;
    if ((subject->notes & DJ_NOTE_ACCESS_DENIED) || indicates_forwarding(indicator))
        return false;
    bool repeated =
        (subject->notes & DJ_NOTE_ORIGINATING_MSCID) && subject->originating_mscid == subject->facts.serving_mscid;
    bool only_to_number = (subject->notes & (DJ_NOTE_TO_NUMBER | DJ_NOTE_TO_MOBILE)) == DJ_NOTE_TO_NUMBER;
    return !repeated || !only_to_number || indicates_delivery(indicator);
}

bool dj_survey(const struct dj_rewrite *rewrite)
{
    struct dj_subject *subject = rewrite->subject;
    uint8_t type = rewrite->component->type;
    if (dj_tcap_is_result(type) && !(subject->notes & DJ_NOTE_RESULT))
        subject->notes = (subject->notes & LASTING_NOTES) | DJ_NOTE_RESULT;

    bool sound = true;
    struct dj_reader reader = dj_reader_of(rewrite->component->parameters);
    while (dj_reader_left(&reader)) {
        struct dj_ber_element element;
        if (!dj_ber_read(&reader, &element))
            return dj_fault_broken(rewrite->fault, DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT);
        if (is_context(&element) && !note_parameter(rewrite, &element))
            sound = false;
    }
    if (type == DJ_RESULT && rewrite->operation == DJ_OP_LOCATION_REQUEST && !location_names_server(subject))
        subject->facts.has &= (uint16_t)~DJ_HAS_SERVING_MSCID;
    return sound;
}

int dj_survey_interaction_time(struct dj_span parameters)
{
    struct dj_reader reader = dj_reader_of(parameters);
    struct dj_ber_element element;
    while (dj_reader_left(&reader) && dj_ber_read(&reader, &element))
        if (is_context(&element) && element.tag == DJ_TAG_DIGIT_COLLECTION_CONTROL && element.contents.length >= 3)
            return element.contents.data[2];
    return DJ_ANY;
}
