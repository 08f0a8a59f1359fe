#include <dejima/m3ua.h>

#define PARAMETER_HEADER 4
#define ROUTING_LABEL 12

/* Parameters are padded to a multiple of four octets (RFC 4666 3.2). */
static size_t padding_after(size_t length)
{
    return -length & 3;
}

enum dj_m3ua_framing dj_m3ua_frame(struct dj_span stream, struct dj_m3ua_message *message)
{
    if (stream.length < DJ_M3UA_HEADER)
        return DJ_M3UA_INCOMPLETE;
    struct dj_reader reader = dj_reader_of(stream);
    uint32_t head = dj_read_be(&reader, 4);
    size_t length = dj_read_be(&reader, 4);
    if (length < DJ_M3UA_HEADER || length > DJ_M3UA_LIMIT)
        return DJ_M3UA_IMPOSSIBLE_LENGTH;
    if (length > stream.length)
        return DJ_M3UA_INCOMPLETE;
    *message = (struct dj_m3ua_message){
        .version = (uint8_t)(head >> 24),
        .kind = (uint16_t)head,
        .parameters = dj_read_span(&reader, length - DJ_M3UA_HEADER),
        .whole = dj_span_of(stream.data, length),
    };
    return DJ_M3UA_WHOLE;
}

static inline bool parameter_read(struct dj_reader *reader, uint16_t *tag, struct dj_span *value)
{
    if (dj_reader_left(reader) == 0)
        return false;
    uint32_t head = dj_read_be(reader, PARAMETER_HEADER);
    size_t length = head & 0xFFFF;
    if (length < PARAMETER_HEADER) {
        dj_reader_fail(reader);
        return false;
    }
    *tag = (uint16_t)(head >> 16);
    *value = dj_read_span(reader, length - PARAMETER_HEADER);
    size_t padding = padding_after(length), left = dj_reader_left(reader);
    dj_read_span(reader, padding < left ? padding : left);
    return !reader->failed;
}

bool dj_m3ua_parameter_read(struct dj_reader *reader, uint16_t *tag, struct dj_span *value)
{
    return parameter_read(reader, tag, value);
}

bool dj_m3ua_parameter_find(struct dj_span parameters, uint16_t tag, struct dj_span *value)
{
    struct dj_reader reader = dj_reader_of(parameters);
    struct dj_span found;
    for (uint16_t next; parameter_read(&reader, &next, &found);) {
        if (next == tag) {
            *value = found;
            return true;
        }
    }
    return false;
}

static inline bool u32_read(struct dj_span value, uint32_t *number)
{
    struct dj_reader reader = dj_reader_of(value);
    *number = dj_read_be(&reader, 4);
    return value.length == 4;
}

/* RFC 4666 3.3.1. */
static inline bool protocol_data_read(struct dj_span value, struct dj_transfer *transfer)
{
    if (value.length < ROUTING_LABEL)
        return false;
    struct dj_reader reader = dj_reader_of(value);
    transfer->opc = dj_read_be(&reader, 4);
    transfer->dpc = dj_read_be(&reader, 4);
    uint32_t rest = dj_read_be(&reader, 4);
    transfer->service = (uint8_t)(rest >> 24);
    transfer->network_indicator = (uint8_t)(rest >> 16);
    transfer->priority = (uint8_t)(rest >> 8);
    transfer->sls = (uint8_t)rest;
    transfer->payload = dj_read_rest(&reader);
    return true;
}

enum dj_m3ua_data_fault dj_m3ua_data_read(struct dj_span parameters, struct dj_m3ua_scope *scope,
                                          struct dj_transfer *transfer)
{
    struct dj_reader reader = dj_reader_of(parameters);
    struct dj_span value;
    bool has_data = false, sound = true;
    *scope = (struct dj_m3ua_scope){0};
    for (uint16_t tag; sound && parameter_read(&reader, &tag, &value);) {
        if (tag == DJ_M3UA_PROTOCOL_DATA) {
            sound = !has_data && protocol_data_read(value, transfer);
            has_data = true;
        } else if (tag == DJ_M3UA_ROUTING_CONTEXT) {
            sound = scope->has_routing_context = u32_read(value, &scope->routing_context);
        } else if (tag == DJ_M3UA_NETWORK_APPEARANCE) {
            sound = scope->has_network_appearance = u32_read(value, &scope->network_appearance);
        }
    }
    if (!sound || reader.failed)
        return DJ_M3UA_DATA_BROKEN;
    return has_data ? DJ_M3UA_DATA_OK : DJ_M3UA_DATA_MISSING;
}

static inline void header_write(struct dj_writer *writer, uint16_t kind, size_t length)
{
    dj_write_be(writer, (uint32_t)DJ_M3UA_VERSION << 24 | kind, 4);
    dj_write_be(writer, (uint32_t)length, 4);
}

static inline void parameter_open(struct dj_writer *writer, uint16_t tag, size_t value_length)
{
    if (value_length > UINT16_MAX - PARAMETER_HEADER)
        dj_writer_fail(writer);
    dj_write_be(writer, (uint32_t)tag << 16 | (uint32_t)(PARAMETER_HEADER + value_length), PARAMETER_HEADER);
}

static inline void u32_write(struct dj_writer *writer, uint16_t tag, uint32_t value)
{
    parameter_open(writer, tag, 4);
    dj_write_be(writer, value, 4);
}

static inline void padded_write(struct dj_writer *writer, struct dj_span value)
{
    dj_write_span(writer, value);
    for (size_t i = padding_after(value.length); i > 0; i--)
        dj_write_u8(writer, 0);
}

void dj_m3ua_data_write(struct dj_writer *writer, const struct dj_m3ua_scope *scope, const struct dj_transfer *transfer)
{
    size_t data = ROUTING_LABEL + transfer->payload.length;
    size_t scopes = (size_t)scope->has_network_appearance + scope->has_routing_context;
    size_t length = DJ_M3UA_HEADER + scopes * (PARAMETER_HEADER + 4) + PARAMETER_HEADER + data + padding_after(data);
    if (length > DJ_M3UA_LIMIT)
        dj_writer_fail(writer);

    /* A copy stays in registers; the caller's would be read again after each octet that is stored. */
    struct dj_writer out = *writer;
    header_write(&out, DJ_M3UA_DATA, length);
    if (scope->has_network_appearance)
        u32_write(&out, DJ_M3UA_NETWORK_APPEARANCE, scope->network_appearance);
    if (scope->has_routing_context)
        u32_write(&out, DJ_M3UA_ROUTING_CONTEXT, scope->routing_context);
    parameter_open(&out, DJ_M3UA_PROTOCOL_DATA, data);
    dj_write_be(&out, transfer->opc, 4);
    dj_write_be(&out, transfer->dpc, 4);
    dj_write_u8(&out, transfer->service);
    dj_write_u8(&out, transfer->network_indicator);
    dj_write_u8(&out, transfer->priority);
    dj_write_u8(&out, transfer->sls);
    padded_write(&out, transfer->payload);
    *writer = out;
}

size_t dj_m3ua_open(struct dj_writer *writer, uint16_t kind)
{
    size_t mark = dj_writer_length(writer);
    header_write(writer, kind, 0);
    return mark;
}

void dj_m3ua_parameter_write(struct dj_writer *writer, uint16_t tag, struct dj_span value)
{
    parameter_open(writer, tag, value.length);
    padded_write(writer, value);
}

void dj_m3ua_u32_write(struct dj_writer *writer, uint16_t tag, uint32_t value)
{
    u32_write(writer, tag, value);
}

void dj_m3ua_close(struct dj_writer *writer, size_t mark)
{
    size_t length = dj_writer_length(writer) - mark;
    if (length > DJ_M3UA_LIMIT)
        dj_writer_fail(writer);
    if (writer->failed)
        return;
    struct dj_writer field = dj_writer_of(writer->start + mark + 4, 4);
    dj_write_be(&field, (uint32_t)length, 4);
}
