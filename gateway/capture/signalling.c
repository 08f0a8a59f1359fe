/* What carries an MTP message in a capture: M3UA, M2UA (RFC 3331), M2PA (RFC 4165), MTP2 and MTP3. */
#include "capture/packet.h"

#include <dejima/m3ua.h>
#include <dejima/sccp.h>

#define M2UA_DATA 0x0601
#define M2UA_PROTOCOL_DATA 0x0300
#define M2UA_TTC_PROTOCOL_DATA 0x0301
#define M2PA_USER_DATA 0x0B01
#define M2PA_SEQUENCE_NUMBERS 8
#define MTP2_LONG 63  /* the length indicator of a message of this many octets or more */
#define MTP2_STATUS 2 /* the highest length indicator of a unit that is not a message */

enum label { LABEL_TTC = DJ_JJ, LABEL_ANSI = DJ_ANSI, LABEL_ITU };

/* Reads a routing label and its payload, and says whether SCCP is found where that label ends. */
static bool label_read(enum label label, struct dj_reader reader, struct dj_transfer *transfer)
{
    if (label == LABEL_ITU) {
        dj_read_span(&reader, 4);
    } else {
        size_t octets = label == LABEL_ANSI ? 3 : 2;
        transfer->dpc = dj_read_le(&reader, octets);
        transfer->opc = dj_read_le(&reader, octets);
        transfer->sls = dj_read_u8(&reader) & (label == LABEL_ANSI ? 0xFF : 0x0F);
    }
    transfer->payload = dj_read_rest(&reader);
    struct dj_sccp_message message;
    return dj_sccp_read(transfer->payload, &message);
}

/* TTC has the priority in the spare bits of MTP2's length indicator, and ANSI in the service information. */
static void message_decode(struct packet_decoder *decoder, struct dj_span message, uint8_t length_indicator)
{
    struct dj_reader reader = dj_reader_of(message);
    uint8_t information = dj_read_u8(&reader);
    struct dj_transfer transfer = {
        .service = information & 0x0F,
        .network_indicator = information >> 6,
        .priority = decoder->side == DJ_JJ ? length_indicator >> 6 : information >> 4 & 3,
    };
    struct dj_transfer trial;
    bool fits = label_read((enum label)decoder->side, reader, &transfer);
    if (!reader.failed && transfer.service != DJ_SERVICE_SCCP)
        decoder->skipped(decoder->context, PACKET_NOT_SCCP);
    else if (!fits && label_read((enum label)dj_side_other(decoder->side), reader, &trial))
        decoder->skipped(decoder->context, PACKET_OTHER_LABEL);
    else if (!fits && label_read(LABEL_ITU, reader, &trial))
        decoder->skipped(decoder->context, PACKET_ITU_LABEL);
    else if (transfer.payload.length == 0)
        decoder->skipped(decoder->context, PACKET_BROKEN);
    else
        decoder->message(decoder->context, &transfer);
}

void mtp3_decode(struct packet_decoder *decoder, struct dj_span message)
{
    message_decode(decoder, message, 0);
}

/* Q.703 2.2. Check bits after a long message do no harm, as SCCP is read by its pointers. */
void mtp2_decode(struct packet_decoder *decoder, struct dj_span signal_unit)
{
    struct dj_reader reader = dj_reader_of(signal_unit);
    dj_read_span(&reader, 2);
    uint8_t indicator = dj_read_u8(&reader);
    size_t length = indicator & MTP2_LONG;
    struct dj_span message = length < MTP2_LONG ? dj_read_span(&reader, length) : dj_read_rest(&reader);
    if (reader.failed)
        decoder->skipped(decoder->context, PACKET_BROKEN);
    else if (length <= MTP2_STATUS)
        decoder->skipped(decoder->context, PACKET_NO_DATA);
    else
        message_decode(decoder, message, indicator);
}

/* A message after an octet that stands for the length indicator. */
static void prefixed_decode(struct packet_decoder *decoder, struct dj_reader reader)
{
    uint8_t indicator = dj_read_u8(&reader);
    message_decode(decoder, dj_read_rest(&reader), indicator);
}

static void m2ua_decode(struct packet_decoder *decoder, struct dj_span parameters)
{
    struct dj_span data;
    if (dj_m3ua_parameter_find(parameters, M2UA_PROTOCOL_DATA, &data))
        mtp3_decode(decoder, data);
    else if (dj_m3ua_parameter_find(parameters, M2UA_TTC_PROTOCOL_DATA, &data))
        prefixed_decode(decoder, dj_reader_of(data));
    else
        decoder->skipped(decoder->context, PACKET_BROKEN);
}

static void m2pa_decode(struct packet_decoder *decoder, struct dj_span body)
{
    struct dj_reader reader = dj_reader_of(body);
    dj_read_span(&reader, M2PA_SEQUENCE_NUMBERS);
    if (dj_reader_left(&reader) == 0)
        decoder->skipped(decoder->context, reader.failed ? PACKET_BROKEN : PACKET_NO_DATA);
    else
        prefixed_decode(decoder, reader);
}

static void m3ua_decode(struct packet_decoder *decoder, struct dj_span parameters)
{
    struct dj_m3ua_scope scope;
    struct dj_transfer transfer;
    if (dj_m3ua_data_read(parameters, &scope, &transfer) != DJ_M3UA_DATA_OK)
        decoder->skipped(decoder->context, PACKET_BROKEN);
    else if (transfer.service != DJ_SERVICE_SCCP)
        decoder->skipped(decoder->context, PACKET_NOT_SCCP);
    else
        decoder->message(decoder->context, &transfer);
}

/* The three protocols have one header, and message classes that do not overlap. */
void sigtran_decode(struct packet_decoder *decoder, struct dj_span message)
{
    struct dj_m3ua_message framed;
    if (dj_m3ua_frame(message, &framed) != DJ_M3UA_WHOLE || framed.version != DJ_M3UA_VERSION)
        decoder->skipped(decoder->context, PACKET_BROKEN);
    else if (framed.kind == DJ_M3UA_DATA)
        m3ua_decode(decoder, framed.parameters);
    else if (framed.kind == M2UA_DATA)
        m2ua_decode(decoder, framed.parameters);
    else if (framed.kind == M2PA_USER_DATA)
        m2pa_decode(decoder, framed.parameters);
    else
        decoder->skipped(decoder->context, PACKET_NO_DATA);
}
