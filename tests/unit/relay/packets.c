/* Builds what the rig's nodes send, and reads what they get. The wire formats have their own tests. */
#include "rig.h"

#define ADDRESS_OCTETS 8

static struct dj_span address(enum dj_side side, uint32_t point_code, uint8_t ssn, uint8_t room[ADDRESS_OCTETS])
{
    struct dj_writer writer = dj_writer_of(room, ADDRESS_OCTETS);
    dj_sccp_address_write(
        &writer, side,
        &(struct dj_sccp_address){
            .route_on_ssn = true, .has_point_code = true, .has_ssn = true, .ssn = ssn, .point_code = point_code});
    return dj_writer_span(&writer);
}

static void fill(struct rig_packet *packet, const struct dj_sccp_message *message)
{
    struct dj_writer writer = dj_writer_of(packet->octets, sizeof packet->octets);
    dj_sccp_write(&writer, message);
    assert_false(writer.failed);
    packet->length = dj_writer_length(&writer);
}

struct rig_packet rig_wrap(enum rig_node from, uint32_t dpc, uint8_t ssn, struct dj_sccp_message message)
{
    const struct rig_place *place = &rig_places[from];
    uint8_t called[ADDRESS_OCTETS];
    uint8_t calling[ADDRESS_OCTETS];
    struct rig_packet packet = {.link = place->side == DJ_JJ ? JJ_A : ANSI_A,
                                .label = {.opc = place->point_code, .dpc = dpc, .service = DJ_SERVICE_SCCP}};
    message.called = address(place->side, dpc, ssn, called);
    message.calling = address(place->side, place->point_code, ssn, calling);
    fill(&packet, &message);
    return packet;
}

static void write_component(struct dj_writer *writer, const struct rig_message *message)
{
    uint8_t code[] = {DJ_OPERATION_FAMILY, message->code};
    struct dj_tcap_component component = {.type = message->component,
                                          .has_ids = true,
                                          .ids = dj_span_of(&message->invoke_id, message->invoke_id != 0),
                                          .parameters_identifier = DJ_TCAP_PARAMETER_SET};
    if (message->component == DJ_INVOKE) {
        component.code_identifier = DJ_TCAP_PRIVATE_OPERATION;
        component.code = dj_span_of(code, 2);
    } else if (message->component == DJ_ERROR) {
        component.code_identifier = DJ_TCAP_PRIVATE_ERROR;
        component.code = dj_span_of(code + 1, 1);
    }
    struct dj_tcap_marks marks = dj_tcap_component_open(writer, &component);
    dj_write_span(writer, message->parameters);
    dj_tcap_close(writer, marks);
}

struct rig_packet rig_encode(const struct rig_message *message)
{
    uint8_t room[RIG_PACKET_OCTETS];
    struct dj_writer writer = dj_writer_of(room, sizeof room);
    struct dj_tcap_package head = {.type = message->type,
                                   .has_originating = message->type == DJ_QUERY || message->type == DJ_CONVERSATION,
                                   .has_responding = message->type != DJ_QUERY && message->type != DJ_UNIDIRECTIONAL,
                                   .has_components = message->type != DJ_ABORT,
                                   .originating = message->originating,
                                   .responding = message->responding};
    struct dj_tcap_marks marks = dj_tcap_open(&writer, &head);
    if (head.has_components)
        write_component(&writer, message);
    dj_tcap_close(&writer, marks);
    assert_false(writer.failed);
    return rig_wrap(
        message->from, rig_places[message->to].alias, RIG_SSN,
        (struct dj_sccp_message){.type = DJ_UDT, .option = message->option, .data = dj_writer_span(&writer)});
}

struct rig_packet rig_half(const struct rig_packet *whole, bool first, uint32_t reference)
{
    struct rig_packet half = *whole;
    struct dj_sccp_message message = rig_read(whole).sccp;
    size_t cut = message.data.length / 2;
    message.type = DJ_XUDT;
    message.option |= 1;
    message.hop_counter = DJ_SCCP_HOPS;
    message.segmented = true;
    message.first_segment = first;
    message.segments_left = first;
    message.segment_reference = reference;
    message.data =
        first ? dj_span_of(message.data.data, cut) : dj_span_of(message.data.data + cut, message.data.length - cut);
    fill(&half, &message);
    return half;
}

struct dj_transfer rig_transfer(const struct rig_packet *packet)
{
    struct dj_transfer transfer = packet->label;
    transfer.payload = dj_span_of(packet->octets, packet->length);
    return transfer;
}

struct rig_reading rig_read(const struct rig_packet *packet)
{
    struct rig_reading reading = {0};
    enum dj_side side = packet->link < ANSI_A ? DJ_JJ : DJ_ANSI;
    assert_true(dj_sccp_read(dj_span_of(packet->octets, packet->length), &reading.sccp));
    assert_true(dj_sccp_address_read(side, reading.sccp.called, &reading.called));
    assert_true(dj_sccp_address_read(side, reading.sccp.calling, &reading.calling));
    if (reading.called.ssn == DJ_SSN_MANAGEMENT || reading.sccp.segmented)
        return reading;
    assert_int_equal(dj_tcap_read(reading.sccp.data, &reading.package), DJ_TCAP_OK);
    struct dj_reader components = dj_reader_of(reading.package.components);
    if (dj_reader_left(&components))
        assert_int_equal(dj_tcap_component_read(&components, &reading.component), DJ_PROBLEM_NONE);
    return reading;
}

void rig_deliver(struct rig *rig, struct rig_packet packet)
{
    struct dj_transfer transfer = rig_transfer(&packet);
    rig_forget(rig);
    dj_relay_receive(rig->relay, packet.link, &transfer);
}

void rig_send(struct rig *rig, struct rig_message message)
{
    struct rig_packet packet = rig_encode(&message);
    for (int skipped = 0; skipped < 2 && !rig->links[packet.link].active; skipped++)
        packet.link++;
    rig_deliver(rig, packet);
}

void rig_event(struct rig *rig, enum rig_link link, struct dj_network_event event)
{
    rig_forget(rig);
    dj_relay_network_event(rig->relay, link, &event);
}

void rig_offer(struct rig *rig, enum rig_node from, enum rig_node to, uint8_t operation, struct dj_span parameters)
{
    rig_send(rig, (struct rig_message){.from = from,
                                       .to = to,
                                       .type = DJ_QUERY,
                                       .originating = ++rig->last_id,
                                       .component = DJ_INVOKE,
                                       .invoke_id = 1,
                                       .code = operation,
                                       .parameters = parameters});
}

struct rig_message rig_ask(struct rig *rig, enum rig_node from, enum rig_node to, uint8_t operation,
                           struct dj_span parameters)
{
    rig_offer(rig, from, to, operation, parameters);
    assert_int_equal(rig->sent_count, 1);
    assert_int_equal(rig->sent[0].label.dpc, rig_places[to].point_code);
    return (struct rig_message){.from = to,
                                .to = from,
                                .type = DJ_RESPONSE,
                                .responding = rig_read(&rig->sent[0]).package.originating,
                                .component = DJ_RESULT,
                                .invoke_id = 1};
}

unsigned rig_transact(struct rig *rig, enum rig_node from, enum rig_node to, uint8_t operation)
{
    struct rig_message answer = rig_ask(rig, from, to, operation, NO_OCTETS);
    unsigned link = rig->sent[0].link;
    rig_send(rig, answer);
    assert_int_equal(rig->record_count, 1);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_RESULT);
    return link;
}

void rig_expect_refusal(struct rig *rig, enum rig_node from, enum rig_node to, uint8_t operation, uint8_t error,
                        const char *cause)
{
    rig_offer(rig, from, to, operation, NO_OCTETS);
    assert_in_range(rig->sent_count, 1, 2); /* SCCP management may go first */
    struct rig_reading answer = rig_read(&rig->sent[rig->sent_count - 1]);
    assert_int_equal(rig->sent[rig->sent_count - 1].label.dpc, rig_places[from].point_code);
    assert_int_equal(answer.package.responding, rig->last_id);
    assert_int_equal(answer.component.type, DJ_ERROR);
    assert_true(dj_span_equal(answer.component.code, OCTETS(error)));
    assert_int_equal(rig->record_count, 1);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_REFUSED);
    assert_string_equal(rig->records[0].cause, cause);
}
