/* Checks each message that arrives (RFC 4666 3.8.1), and hands it to the state machine or the host. */
#include "link/machine.h"

#define POINT_CODE_BITS 24
#define CONGESTION_LIMIT 3

bool parameter_u32(struct dj_span parameters, uint16_t tag, uint32_t *value)
{
    struct dj_span octets;
    if (!dj_m3ua_parameter_find(parameters, tag, &octets))
        return false;
    struct dj_reader reader = dj_reader_of(octets);
    *value = dj_read_be(&reader, 4);
    return !reader.failed;
}

static bool length_suits(uint16_t tag, size_t length)
{
    switch (tag) {
    case M3UA_IEI_ROUTE_CTX:
    case M3UA_IEI_AFFECTED_PC:
        return length > 0 && length % 4 == 0;
    case M3UA_IEI_TRAF_MODE_TYP:
    case M3UA_IEI_ERR_CODE:
    case M3UA_IEI_STATUS:
    case M3UA_IEI_ASP_ID:
    case M3UA_IEI_NET_APPEAR:
    case M3UA_IEI_USER_CAUSE:
    case M3UA_IEI_CONG_IND:
        return length == 4;
    default:
        return true;
    }
}

static bool well_formed(struct dj_span parameters)
{
    struct dj_reader reader = dj_reader_of(parameters);
    uint16_t tag = 0;
    struct dj_span value;
    while (dj_m3ua_parameter_read(&reader, &tag, &value))
        if (!length_suits(tag, value.length))
            return false;
    return !reader.failed;
}

struct context_tally {
    size_t own, foreign;
};

static struct context_tally tally_contexts(const struct link *link, const struct dj_m3ua_message *message)
{
    struct context_tally tally = {0, 0};
    struct dj_span contexts;
    if (!dj_m3ua_parameter_find(message->parameters, M3UA_IEI_ROUTE_CTX, &contexts))
        return tally;
    for (struct dj_reader reader = dj_reader_of(contexts); dj_reader_left(&reader) > 0;) {
        if (link_has_context(link, dj_read_be(&reader, 4)))
            tally.own++;
        else
            tally.foreign++;
    }
    return tally;
}

bool link_is_addressed(const struct link *link, const struct dj_m3ua_message *message)
{
    struct context_tally tally = tally_contexts(link, message);
    return tally.own > 0 || tally.foreign == 0;
}

bool association_check_contexts(struct association *association, const struct dj_m3ua_message *message)
{
    if (tally_contexts(association->link, message).foreign > 0)
        send_error(association, M3UA_ERR_INVAL_ROUT_CTX, message);
    return link_is_addressed(association->link, message);
}

static bool appearance_is_foreign(const struct link *link, uint32_t appearance)
{
    return link->scope.has_network_appearance && appearance != link->scope.network_appearance;
}

void deliver_data(struct association *association, const struct dj_m3ua_message *message)
{
    struct link *link = association->link;
    struct dj_m3ua_scope scope;
    struct dj_transfer transfer;
    enum dj_m3ua_data_fault fault = dj_m3ua_data_read(message->parameters, &scope, &transfer);
    if (fault != DJ_M3UA_DATA_OK) {
        send_error(association, fault == DJ_M3UA_DATA_MISSING ? M3UA_ERR_MISSING_PARAM : M3UA_ERR_PARAM_FIELD_ERR,
                   message);
    } else if (scope.has_routing_context && !link_has_context(link, scope.routing_context)) {
        send_error(association, M3UA_ERR_INVAL_ROUT_CTX, message);
    } else if (scope.has_network_appearance && appearance_is_foreign(link, scope.network_appearance)) {
        send_error(association, M3UA_ERR_INVAL_NET_APPEAR, message);
    } else {
        link->counts.received++;
        link->links->handlers.received(link->links->handlers.context, link->slot, &transfer);
    }
}

/* Reads all of an SSNM message but its point codes. Returns 0, or the code of the ERR that it earns. */
static enum m3ua_error_code read_network_event(const struct link *link, const struct dj_m3ua_message *message,
                                               struct dj_network_event *event, struct dj_span *affected)
{
    uint32_t value = 0;
    *event = (struct dj_network_event){.kind = (enum dj_network_event_kind)(message->kind & 0xFF)};
    if (parameter_u32(message->parameters, M3UA_IEI_NET_APPEAR, &value) && appearance_is_foreign(link, value))
        return M3UA_ERR_INVAL_NET_APPEAR;
    if (!dj_m3ua_parameter_find(message->parameters, M3UA_IEI_AFFECTED_PC, affected))
        return M3UA_ERR_MISSING_PARAM;
    if (event->kind == DJ_SCON) {
        /* 3.4.4: a network without congestion levels leaves the parameter out. */
        event->level = parameter_u32(message->parameters, M3UA_IEI_CONG_IND, &value) ? (uint8_t)value : 1;
        if (event->level > CONGESTION_LIMIT)
            return M3UA_ERR_INVAL_PARAM_VAL;
    } else if (event->kind == DJ_DUPU) {
        if (!parameter_u32(message->parameters, M3UA_IEI_USER_CAUSE, &value))
            return M3UA_ERR_MISSING_PARAM;
        if (affected->data[0] != 0) /* 3.4.5: it has no mask */
            return M3UA_ERR_INVAL_PARAM_VAL;
        event->cause = (uint16_t)(value >> 16);
        event->user = (uint16_t)value;
    }
    return 0;
}

void deliver_network_events(struct association *association, const struct dj_m3ua_message *message)
{
    struct link *link = association->link;
    struct links *links = link->links;
    /* An SG lists every context that the news concerns, so others beside ours are no fault. */
    if (!link_is_addressed(link, message)) {
        send_error(association, M3UA_ERR_INVAL_ROUT_CTX, message);
        return;
    }
    struct dj_network_event event;
    struct dj_span affected;
    enum m3ua_error_code error = read_network_event(link, message, &event, &affected);
    if (error) {
        send_error(association, error, message);
        return;
    }
    links->auditor = event.kind == DJ_DAUD ? association : NULL;
    for (struct dj_reader reader = dj_reader_of(affected); dj_reader_left(&reader) > 0 && !association->fault[0];) {
        uint8_t mask = dj_read_u8(&reader);
        event.mask = mask < POINT_CODE_BITS ? mask : POINT_CODE_BITS;
        event.point_code = dj_read_be(&reader, 3);
        if (links->handlers.network_event)
            links->handlers.network_event(links->handlers.context, link->slot, &event);
    }
    links->auditor = NULL;
}

/* An ERR is never answered, however broken it is. */
static void take_error(struct association *association, const struct dj_m3ua_message *message)
{
    uint32_t code = 0;
    parameter_u32(message->parameters, M3UA_IEI_ERR_CODE, &code);
    association->link->counts.errors_received++;
    association->repetitions = 0;
    link_complain(association->link, "%s sent ERR %u (%s)", address_text(&association->peer).text, code,
                  error_name(code));
}

/* ASP_EVENTS for a message that the state machine does not take. */
static enum asp_event event_of(uint16_t kind)
{
    static const struct {
        uint16_t kind;
        enum asp_event event;
    } events[] = {
        {DJ_M3UA_ASPUP, ON_ASPUP},         {DJ_M3UA_ASPUP_ACK, ON_ASPUP_ACK}, {DJ_M3UA_ASPDN, ON_ASPDN},
        {DJ_M3UA_ASPDN_ACK, ON_ASPDN_ACK}, {DJ_M3UA_ASPAC, ON_ASPAC},         {DJ_M3UA_ASPAC_ACK, ON_ASPAC_ACK},
        {DJ_M3UA_ASPIA, ON_ASPIA},         {DJ_M3UA_ASPIA_ACK, ON_ASPIA_ACK}, {DJ_M3UA_NTFY, ON_NTFY},
        {DJ_M3UA_DATA, ON_DATA},           {DJ_M3UA_DAUD, ON_DAUD},           {DJ_M3UA_DUNA, ON_SSNM},
        {DJ_M3UA_DAVA, ON_SSNM},           {DJ_M3UA_SCON, ON_SSNM},           {DJ_M3UA_DUPU, ON_SSNM},
        {DJ_M3UA_DRST, ON_SSNM},
    };
    for (size_t i = 0; i < DJ_COUNT(events); i++)
        if (events[i].kind == kind)
            return events[i].event;
    return ASP_EVENTS;
}

static void take_management(struct association *association, const struct dj_m3ua_message *message)
{
    enum asp_event event = event_of(message->kind);
    if (message->kind == DJ_M3UA_ERR)
        take_error(association, message);
    else if (message->version != DJ_M3UA_VERSION)
        send_error(association, M3UA_ERR_INVALID_VERSION, message);
    else if (message->kind >> 8 > M3UA_MSGC_ASPTM) /* 4.4.1: this is also the refusal of dynamic registration */
        send_error(association, M3UA_ERR_UNSUPP_MSG_CLASS, message);
    else if (message->kind == DJ_M3UA_BEAT)
        send_heartbeat_ack(association, message);
    else if (message->kind == DJ_M3UA_BEAT_ACK)
        association->heard = true;
    else if (event == ASP_EVENTS)
        send_error(association, M3UA_ERR_UNSUPP_MSG_TYPE, message);
    else if (!well_formed(message->parameters))
        send_error(association, M3UA_ERR_PARAM_FIELD_ERR, message);
    else
        machine_dispatch(association, event, message);
}

void association_receive(struct association *association, const struct dj_m3ua_message *message)
{
    /* The one cell of the tables that nearly all traffic takes is reached without them. */
    if (message->kind == DJ_M3UA_DATA && message->version == DJ_M3UA_VERSION &&
        association_state(association) == ASP_ACTIVE)
        deliver_data(association, message);
    else
        take_management(association, message);
}
