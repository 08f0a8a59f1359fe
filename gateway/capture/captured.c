#include "capture/captured.h"

#define ID_OCTETS 4
#define ADDRESS_OCTETS 5

void captured_read(enum dj_side side, const struct dj_transfer *transfer, struct captured *message)
{
    *message = (struct captured){.transfer = *transfer, .readable = true};
    if (!dj_sccp_read(transfer->payload, &message->sccp) ||
        !dj_sccp_address_read(side, message->sccp.called, &message->called) ||
        !dj_sccp_address_read(side, message->sccp.calling, &message->calling)) {
        *message = (struct captured){.transfer = *transfer};
        return;
    }
    if (message->sccp.segmented && !message->sccp.first_segment)
        return;
    message->fault = dj_tcap_read(message->sccp.data, &message->package);
    message->has_package = message->fault == DJ_TCAP_OK || message->fault >= DJ_TCAP_BAD_PORTION;
    if (!message->has_package)
        message->package = (struct dj_tcap_package){0};
}

uint32_t captured_source(const struct captured *message)
{
    return message->calling.has_point_code ? message->calling.point_code : message->transfer.opc;
}

uint32_t captured_destination(const struct captured *message)
{
    return message->called.has_point_code ? message->called.point_code : message->transfer.dpc;
}

struct dj_transfer captured_redirect(const struct captured *message, uint32_t responding, struct dj_writer room)
{
    struct dj_transfer transfer = message->transfer;
    struct dj_reader body = dj_reader_of(dj_ber_cut_contents(message->sccp.data));
    struct dj_ber_element ids;
    dj_write_span(&room, transfer.payload);
    if (room.failed || !dj_ber_read(&body, &ids) || ids.contents.length < ID_OCTETS)
        return transfer;

    size_t end = (size_t)(ids.contents.data - transfer.payload.data) + ids.contents.length;
    struct dj_writer field = dj_writer_of(room.start + end - ID_OCTETS, ID_OCTETS);
    dj_write_be(&field, responding, ID_OCTETS);
    transfer.payload = dj_writer_span(&room);
    return transfer;
}

static bool components_reduce(struct dj_span components, struct dj_writer *writer)
{
    for (struct dj_reader reader = dj_reader_of(components); dj_reader_left(&reader) > 0;) {
        struct dj_tcap_component component;
        if (dj_tcap_component_read(&reader, &component) != DJ_PROBLEM_NONE)
            return false;
        struct dj_tcap_marks marks = dj_tcap_component_open(writer, &component);
        struct dj_reader parameters = dj_reader_of(component.parameters);
        for (struct dj_ber_element parameter; dj_ber_read(&parameters, &parameter);)
            if (!(parameter.first & DJ_BER_CONSTRUCTED) && dj_parameter(parameter.tag)->treatment == DJ_TREAT_PASS)
                dj_write_span(writer, parameter.whole);
        dj_tcap_close(writer, marks);
    }
    return true;
}

static struct dj_span address_write(enum dj_side side, uint32_t point_code, uint8_t ssn,
                                    uint8_t room[static ADDRESS_OCTETS])
{
    struct dj_writer writer = dj_writer_of(room, ADDRESS_OCTETS);
    struct dj_sccp_address address = {
        .route_on_ssn = true, .has_point_code = true, .has_ssn = true, .ssn = ssn, .point_code = point_code};
    dj_sccp_address_write(&writer, side, &address);
    return dj_writer_span(&writer);
}

bool captured_stand_in(const struct captured *message, const struct leg *leg, struct dj_writer room,
                       struct dj_transfer *transfer)
{
    if (!message->has_package || message->fault != DJ_TCAP_OK)
        return false;
    uint8_t tcap[DJ_SCCP_LONG_DATA], called[ADDRESS_OCTETS], calling[ADDRESS_OCTETS];
    struct dj_writer writer = dj_writer_of(tcap, sizeof tcap);
    struct dj_tcap_package package = message->package;
    package.responding = leg->id;
    struct dj_tcap_marks marks = dj_tcap_open(&writer, &package);
    if (!components_reduce(package.components, &writer))
        return false;
    dj_tcap_close(&writer, marks);

    struct dj_sccp_message sccp = {
        .type = dj_writer_length(&writer) > DJ_SCCP_SHORT_DATA ? DJ_LUDT : DJ_UDT,
        .hop_counter = DJ_SCCP_HOPS,
        .called = address_write(leg->side, leg->opc, leg->calling_ssn, called),
        .calling = address_write(leg->side, leg->dpc, leg->called_ssn, calling),
        .data = dj_writer_span(&writer),
    };
    dj_sccp_write(&room, &sccp);
    *transfer = (struct dj_transfer){
        .opc = leg->dpc, .dpc = leg->opc, .service = DJ_SERVICE_SCCP, .payload = dj_writer_span(&room)};
    return !writer.failed && !room.failed;
}
