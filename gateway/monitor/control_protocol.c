#include "monitor/control_protocol.h"

#define MIN_DIGITS 10

static void write_u64(struct dj_writer *writer, uint64_t value)
{
    dj_write_be(writer, (uint32_t)(value >> 32), 4);
    dj_write_be(writer, (uint32_t)value, 4);
}

static uint64_t read_u64(struct dj_reader *reader)
{
    uint64_t high = dj_read_be(reader, 4);
    return high << 32 | dj_read_be(reader, 4);
}

void trace_frame_write_head(uint8_t head[static TRACE_HEAD_OCTETS], const struct trace_frame *frame)
{
    const struct dj_transfer *transfer = &frame->transfer;
    struct dj_writer writer = dj_writer_of(head, TRACE_HEAD_OCTETS);
    dj_write_u8(&writer, (uint8_t)frame->kind);
    dj_write_u8(&writer, (uint8_t)frame->side);
    write_u64(&writer, (uint64_t)frame->utc_us);
    write_u64(&writer, frame->lost);
    dj_write_be(&writer, transfer->opc, 4);
    dj_write_be(&writer, transfer->dpc, 4);
    dj_write_u8(&writer, transfer->service);
    dj_write_u8(&writer, transfer->network_indicator);
    dj_write_u8(&writer, transfer->priority);
    dj_write_u8(&writer, transfer->sls);
    dj_write_be(&writer, (uint32_t)transfer->payload.length, 3);
}

bool trace_frame_read(struct dj_reader *reader, struct trace_frame *frame)
{
    struct dj_transfer *transfer = &frame->transfer;
    frame->kind = (enum trace_frame_kind)dj_read_u8(reader);
    frame->side = dj_read_u8(reader) == DJ_JJ ? DJ_JJ : DJ_ANSI;
    frame->utc_us = (int64_t)read_u64(reader);
    frame->lost = read_u64(reader);
    transfer->opc = dj_read_be(reader, 4);
    transfer->dpc = dj_read_be(reader, 4);
    transfer->service = dj_read_u8(reader);
    transfer->network_indicator = dj_read_u8(reader);
    transfer->priority = dj_read_u8(reader);
    transfer->sls = dj_read_u8(reader);
    transfer->payload = dj_read_span(reader, dj_read_be(reader, 3));
    return !reader->failed;
}

bool trace_min_is_valid(const char *min)
{
    return strlen(min) == MIN_DIGITS && strspn(min, "0123456789") == MIN_DIGITS;
}
