/* Addresses, sizes and sends what leaves the relay. */
#include "relay/stages.h"

#include <stdio.h>

#define CLASS_SEQUENCED 1
#define CLASS_MASK 0x0F
#define UDT_OVERHEAD 8      /* type, class, three pointers and three lengths */
#define SEGMENT_OVERHEAD 17 /* a UDT's, the hop counter, a pointer, segmentation and the end mark */
#define POINTER_REACH 251   /* addresses and data that the pointer to the optional part can span */

struct dj_span dj_address_of(enum dj_side side, uint32_t point_code, uint8_t ssn, uint8_t room[DJ_ADDRESS_ROOM])
{
    struct dj_sccp_address address = {
        .route_on_ssn = true, .has_point_code = true, .has_ssn = true, .ssn = ssn, .point_code = point_code};
    struct dj_writer writer = dj_writer_of(room, DJ_ADDRESS_ROOM);
    dj_sccp_address_write(&writer, side, &address);
    return dj_writer_span(&writer);
}

enum dj_reason dj_send_message(struct dj_relay *relay, const struct dj_outbound *out,
                               const struct dj_sccp_message *message)
{
    const struct dj_side_plan *side = &relay->current->plan->sides[out->side];
    if (out->link == DJ_ANY)
        return DJ_REASON_UNREACHABLE;
    struct dj_writer writer = dj_writer_of(relay->sccp_room, sizeof relay->sccp_room);
    dj_sccp_write(&writer, message);
    if (writer.failed)
        return DJ_REASON_TOO_LONG;

    struct dj_transfer transfer = {.opc = out->opc,
                                   .dpc = out->dpc,
                                   .service = DJ_SERVICE_SCCP,
                                   .network_indicator = side->network_indicator,
                                   .priority = side->send_priority ? out->priority : 0,
                                   .sls = dj_sls_for(relay, out->side, out->sls),
                                   .payload = dj_writer_span(&writer)};
    if (!relay->host.send(relay->host.context, (unsigned)out->link, &transfer))
        return DJ_REASON_CONGESTED;
    relay->counters.sent[out->side]++;
    if (relay->observers.count)
        dj_report_outbound(relay, out->side, &transfer);
    return DJ_REASON_NONE;
}

/* The reference's top bits are the instance's, since siblings send from the same aliases. */
static uint32_t next_reference(struct dj_relay *relay)
{
    return (uint32_t)relay->instance_id << 20 | (relay->next_segment_reference++ & 0xFFFFF);
}

/* Q.714 4.1.1.1: at most 16 segments of about one size, in sequence; only the first can be returned. */
static enum dj_reason send_segments(struct dj_relay *relay, const struct dj_outbound *out, struct dj_span data)
{
    size_t addresses = out->called.length + out->calling.length;
    size_t room = relay->current->plan->sides[out->side].max_sccp_octets;
    room = room > SEGMENT_OVERHEAD + POINTER_REACH ? POINTER_REACH : room - SEGMENT_OVERHEAD;
    if (!out->may_segment || room > POINTER_REACH || room <= addresses ||
        data.length > DJ_SCCP_SEGMENTS * (room - addresses))
        return DJ_REASON_TOO_LONG;
    size_t count = (data.length + room - addresses - 1) / (room - addresses);

    struct dj_reader reader = dj_reader_of(data);
    struct dj_sccp_message segment = {.type = DJ_XUDT,
                                      .option = (out->option & DJ_SCCP_RETURN_ON_ERROR) | CLASS_SEQUENCED,
                                      .hop_counter = out->hop_counter,
                                      .segmented = true,
                                      .first_segment = true,
                                      .in_sequence = (out->option & CLASS_MASK) == CLASS_SEQUENCED,
                                      .segment_reference = next_reference(relay),
                                      .called = out->called,
                                      .calling = out->calling};
    for (; count > 0; count--) {
        segment.segments_left = (uint8_t)(count - 1);
        segment.data = dj_read_span(&reader, (dj_reader_left(&reader) + count - 1) / count);
        enum dj_reason reason = dj_send_message(relay, out, &segment);
        if (reason)
            return reason;
        segment.first_segment = false;
        segment.option = CLASS_SEQUENCED;
    }
    relay->counters.segmented++;
    return DJ_REASON_NONE;
}

enum dj_reason dj_send_data(struct dj_relay *relay, const struct dj_outbound *out, struct dj_span data)
{
    size_t size = UDT_OVERHEAD + out->called.length + out->calling.length + data.length;
    if (data.length > DJ_SCCP_SHORT_DATA || size > relay->current->plan->sides[out->side].max_sccp_octets)
        return send_segments(relay, out, data);
    struct dj_sccp_message message = {
        .type = DJ_UDT, .option = out->option, .called = out->called, .calling = out->calling, .data = data};
    return dj_send_message(relay, out, &message);
}

static void omit_additions(struct dj_inbound *in)
{
    for (struct dj_part *part = in->parts; part < in->parts + in->part_count; part++) {
        if (part->additions) {
            part->additions = 0;
            part->invoke.subject.facts.has |= DJ_CHARGING_OMITTED;
        }
    }
}

/* Observers hear of each change once, so a first try that may be thrown away is made without them. */
static bool fits_whole(struct dj_relay *relay, const struct dj_plan *plan, const struct dj_outbound *out,
                       const struct dj_tcap_package *head)
{
    size_t observers = relay->observers.count;
    struct dj_writer writer = dj_writer_of(relay->package_room, sizeof relay->package_room);
    relay->observers.count = 0;
    bool written = dj_parts_write(relay, plan, head, &writer);
    relay->observers.count = observers;

    struct dj_outbound nowhere = *out;
    nowhere.link = DJ_ANY;
    return !written || (!writer.failed && dj_send_data(relay, &nowhere, dj_writer_span(&writer)) != DJ_REASON_TOO_LONG);
}

bool dj_send_package(struct dj_relay *relay, const struct dj_plan *plan, const struct dj_outbound *out,
                     const struct dj_tcap_package *head)
{
    struct dj_inbound *in = &relay->in;
    if (in->receiver->omit_when_too_long && !fits_whole(relay, plan, out, head))
        omit_additions(in);

    struct dj_writer writer = dj_writer_of(relay->package_room, sizeof relay->package_room);
    if (!dj_parts_write(relay, plan, head, &writer))
        return false;
    enum dj_reason reason = writer.failed ? DJ_REASON_TOO_LONG : dj_send_data(relay, out, dj_writer_span(&writer));
    if (reason == DJ_REASON_NONE)
        return true;
    if (reason != DJ_REASON_TOO_LONG)
        return dj_inbound_fail_at(relay, reason, out->side, out->dpc);
    dj_inbound_fail(relay, reason);
    snprintf(in->fault.value, sizeof in->fault.value, "%zu octets of TCAP", dj_writer_length(&writer));
    return false;
}

void dj_outbound_to_leg(const struct dj_relay *relay, const struct dj_transaction *transaction, enum dj_side side,
                        struct dj_outbound *out)
{
    const struct dj_leg *to = &transaction->legs[side];
    const struct dj_leg *from = &transaction->legs[dj_side_other(side)];
    const struct dj_generation *generation = transaction->generation;
    out->side = side;
    out->opc = from->node ? from->node->alias : generation->plan->sides[side].point_code;
    out->dpc = to->node->point_code;
    out->called = dj_address_of(side, out->dpc, to->ssn, out->called_room);
    out->calling = dj_address_of(side, out->opc, from->ssn, out->calling_room);
    out->priority = transaction->priority;
    out->sls = transaction->sls;
    out->option = 0;
    out->hop_counter = DJ_SCCP_HOPS;
    out->may_segment = to->partner->segmentation;

    const struct dj_way *way =
        generation == relay->current ? &relay->ways[to->node->index] : dj_way_to(relay, side, out->dpc);
    out->link = dj_link_choose(relay, side, dj_partner_state(generation, to->partner)->links, way,
                               dj_sls_for(relay, side, out->sls));
}

void dj_outbound_back(const struct dj_relay *relay, uint8_t priority, struct dj_outbound *out)
{
    const struct dj_inbound *in = &relay->in;
    *out = (struct dj_outbound){.side = in->side,
                                .link = (int)in->link,
                                .opc = in->transfer.dpc,
                                .dpc = in->transfer.opc,
                                .priority = priority,
                                .sls = in->transfer.sls,
                                .option = in->sccp.option & CLASS_MASK,
                                .hop_counter = DJ_SCCP_HOPS,
                                .called = in->sccp.calling,
                                .calling = in->sccp.called};
    if (!(relay->links.active & dj_link_bit(in->link)))
        out->link = dj_link_choose(relay, in->side, dj_links_toward(relay, in->side, out->dpc),
                                   dj_way_to(relay, in->side, out->dpc), out->sls);
}

void dj_relay_reroute(struct dj_relay *relay, enum dj_side side, const struct dj_transfer *transfer)
{
    int link = dj_link_choose(relay, side, dj_links_toward(relay, side, transfer->dpc),
                              dj_way_to(relay, side, transfer->dpc), transfer->sls);
    if (link == DJ_ANY || !relay->host.send(relay->host.context, (unsigned)link, transfer))
        dj_report_unsent(relay, side, transfer->opc, transfer->dpc);
}
