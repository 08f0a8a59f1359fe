/* Writes the management messages (RFC 4666 3.4 to 3.8). */
#include "link/link.h"

#define CONTEXT_LIMIT 32     /* routing contexts repeated in one answer */
#define DIAGNOSTIC_OCTETS 40 /* 3.8.1: of the offending message */

struct draft {
    uint8_t octets[256];
    struct dj_writer writer;
    size_t mark;
};

static struct dj_writer *draft_open(struct draft *draft, uint16_t kind)
{
    draft->writer = dj_writer_of(draft->octets, sizeof draft->octets);
    draft->mark = dj_m3ua_open(&draft->writer, kind);
    return &draft->writer;
}

static void draft_send(struct draft *draft, struct association *association)
{
    dj_m3ua_close(&draft->writer, draft->mark);
    association_send(association, dj_writer_span(&draft->writer));
}

static void write_own_context(struct dj_writer *writer, const struct link *link)
{
    if (link->scope.has_routing_context)
        dj_m3ua_u32_write(writer, M3UA_IEI_ROUTE_CTX, link->scope.routing_context);
}

/* Repeats those of a message's routing contexts that are the link's, or those that are not. */
static void repeat_contexts(struct dj_writer *writer, const struct link *link, struct dj_span parameters, bool own)
{
    struct dj_span contexts;
    if (!dj_m3ua_parameter_find(parameters, M3UA_IEI_ROUTE_CTX, &contexts))
        return;
    uint8_t octets[4 * CONTEXT_LIMIT];
    struct dj_writer list = dj_writer_of(octets, sizeof octets);
    for (struct dj_reader reader = dj_reader_of(contexts); dj_reader_left(&reader) >= 4;) {
        uint32_t context = dj_read_be(&reader, 4);
        if (link_has_context(link, context) == own)
            dj_write_be(&list, context, 4);
    }
    if (dj_writer_length(&list) > 0)
        dj_m3ua_parameter_write(writer, M3UA_IEI_ROUTE_CTX, dj_writer_span(&list));
}

static void repeat_u32(struct dj_writer *writer, struct dj_span parameters, uint16_t tag)
{
    uint32_t value = 0;
    if (parameter_u32(parameters, tag, &value))
        dj_m3ua_u32_write(writer, tag, value);
}

void send_request(struct association *association, uint16_t kind)
{
    const struct link_settings *settings = &association->link->settings;
    struct draft draft;
    struct dj_writer *writer = draft_open(&draft, kind);
    if (kind == DJ_M3UA_ASPUP && settings->has_asp_id)
        dj_m3ua_u32_write(writer, M3UA_IEI_ASP_ID, settings->asp_id);
    if (kind == DJ_M3UA_ASPAC && settings->traffic_mode != TRAFFIC_UNSTATED)
        dj_m3ua_u32_write(writer, M3UA_IEI_TRAF_MODE_TYP, settings->traffic_mode);
    if (kind == DJ_M3UA_ASPAC || kind == DJ_M3UA_ASPIA)
        write_own_context(writer, association->link);
    if (kind == DJ_M3UA_BEAT)
        dj_m3ua_u32_write(writer, M3UA_IEI_HEARDBT_DATA, association->beats_missed);
    draft_send(&draft, association);
}

void send_acknowledgement(struct association *association, uint16_t kind, struct dj_span request)
{
    struct draft draft;
    struct dj_writer *writer = draft_open(&draft, kind);
    if (kind == DJ_M3UA_ASPAC_ACK)
        repeat_u32(writer, request, M3UA_IEI_TRAF_MODE_TYP);
    if (kind == DJ_M3UA_ASPAC_ACK || kind == DJ_M3UA_ASPIA_ACK) {
        struct dj_span contexts;
        if (dj_m3ua_parameter_find(request, M3UA_IEI_ROUTE_CTX, &contexts))
            repeat_contexts(writer, association->link, request, true);
        else
            write_own_context(writer, association->link);
    }
    draft_send(&draft, association);
}

/* 3.5.6: all of the BEAT's parameters come back unchanged. */
void send_heartbeat_ack(struct association *association, const struct dj_m3ua_message *beat)
{
    uint8_t octets[DJ_M3UA_LIMIT];
    struct dj_writer writer = dj_writer_of(octets, sizeof octets);
    size_t mark = dj_m3ua_open(&writer, DJ_M3UA_BEAT_ACK);
    dj_write_span(&writer, beat->parameters);
    dj_write_be(&writer, 0, -beat->parameters.length % 4);
    dj_m3ua_close(&writer, mark);
    association_send(association, dj_writer_span(&writer));
}

void send_notify(struct association *association, uint16_t type, uint16_t information, const struct association *about)
{
    struct draft draft;
    struct dj_writer *writer = draft_open(&draft, DJ_M3UA_NTFY);
    dj_m3ua_u32_write(writer, M3UA_IEI_STATUS, (uint32_t)type << 16 | information);
    if (about && about->has_asp_id)
        dj_m3ua_u32_write(writer, M3UA_IEI_ASP_ID, about->asp_id);
    write_own_context(writer, association->link);
    draft_send(&draft, association);
}

const char *error_name(uint32_t code)
{
    static const char *const names[] = {
        [M3UA_ERR_INVALID_VERSION] = "invalid version",
        [M3UA_ERR_UNSUPP_MSG_CLASS] = "unsupported message class",
        [M3UA_ERR_UNSUPP_MSG_TYPE] = "unsupported message type",
        [M3UA_ERR_UNSUPP_TRAF_MOD_TYP] = "unsupported traffic mode; compare traffic_mode at both ends",
        [M3UA_ERR_UNEXPECTED_MSG] = "unexpected message",
        [M3UA_ERR_PROTOCOL_ERR] = "protocol error",
        [M3UA_ERR_INVAL_STREAM_ID] = "invalid stream identifier",
        [M3UA_ERR_REFUSED_MGMT_BLOCKING] = "refused, management blocking",
        [M3UA_ERR_ASP_ID_REQD] = "ASP identifier required; set asp_id",
        [M3UA_ERR_INVAL_ASP_ID] = "invalid ASP identifier; compare asp_id at both ends",
        [M3UA_ERR_INVAL_PARAM_VAL] = "invalid parameter value",
        [M3UA_ERR_PARAM_FIELD_ERR] = "parameter field error",
        [M3UA_ERR_UNEXP_PARAM] = "unexpected parameter",
        [M3UA_ERR_DEST_STATUS_UNKN] = "destination status unknown",
        [M3UA_ERR_INVAL_NET_APPEAR] = "invalid network appearance; compare network_appearance at both ends",
        [M3UA_ERR_MISSING_PARAM] = "missing parameter",
        [M3UA_ERR_INVAL_ROUT_CTX] = "invalid routing context; compare routing_context at both ends",
        [M3UA_ERR_NO_CONFGD_AS_FOR_ASP] = "no configured AS for this ASP; compare routing_context at both ends",
    };
    return code < DJ_COUNT(names) && names[code] ? names[code] : "unknown code";
}

void send_error(struct association *association, enum m3ua_error_code code, const struct dj_m3ua_message *offender)
{
    struct link *link = association->link;
    const char *name = dj_m3ua_name(offender->kind);
    link->counts.discarded++;
    link_complain(link, "refused %s (class %d, type %d) from %s in state %s: %s", name ? name : "a message",
                  offender->kind >> 8, offender->kind & 0xFF, address_text(&association->peer).text,
                  osmo_fsm_inst_state_name(association->machine), error_name(code));
    if (association->pressure != DJ_PRESSURE_NONE)
        return; /* the room is better spent on traffic */
    struct draft draft;
    struct dj_writer *writer = draft_open(&draft, DJ_M3UA_ERR);
    dj_m3ua_u32_write(writer, M3UA_IEI_ERR_CODE, code);
    if (code == M3UA_ERR_INVAL_ROUT_CTX || code == M3UA_ERR_UNEXPECTED_MSG || code == M3UA_ERR_REFUSED_MGMT_BLOCKING)
        repeat_contexts(writer, link, offender->parameters, code != M3UA_ERR_INVAL_ROUT_CTX);
    if (code == M3UA_ERR_INVAL_NET_APPEAR)
        repeat_u32(writer, offender->parameters, M3UA_IEI_NET_APPEAR);
    size_t shown = offender->whole.length < DIAGNOSTIC_OCTETS ? offender->whole.length : DIAGNOSTIC_OCTETS;
    dj_m3ua_parameter_write(writer, M3UA_IEI_DIAG_INFO, dj_span_of(offender->whole.data, shown));
    link->counts.errors_sent++;
    draft_send(&draft, association);
}

void send_network_event(struct association *association, const struct dj_network_event *event)
{
    const struct link *link = association->link;
    /* These two are advice that their cause will repeat, so a peer that is not reading can do without. */
    if ((event->kind == DJ_DAUD || (event->kind == DJ_SCON && event->level > 0)) &&
        association->pressure >= DJ_PRESSURE_SEVERE)
        return;
    struct draft draft;
    struct dj_writer *writer = draft_open(&draft, (uint16_t)(M3UA_MSGC_SNM << 8 | event->kind));
    if (link->scope.has_network_appearance)
        dj_m3ua_u32_write(writer, M3UA_IEI_NET_APPEAR, link->scope.network_appearance);
    write_own_context(writer, link);
    dj_m3ua_u32_write(writer, M3UA_IEI_AFFECTED_PC, (uint32_t)event->mask << 24 | (event->point_code & 0xFFFFFF));
    if (event->kind == DJ_SCON)
        dj_m3ua_u32_write(writer, M3UA_IEI_CONG_IND, event->level);
    if (event->kind == DJ_DUPU)
        dj_m3ua_u32_write(writer, M3UA_IEI_USER_CAUSE, (uint32_t)event->cause << 16 | event->user);
    draft_send(&draft, association);
}
