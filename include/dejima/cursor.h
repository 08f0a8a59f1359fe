/* The one checked reader and writer that every codec goes through.
 *
 * A cursor that would pass its end sets `failed` and stays failed: reads then give zeros and writes
 * are dropped, so a codec checks once, when it is done. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define DJ_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Octets that belong to someone else. */
struct dj_span {
    const uint8_t *data;
    size_t length;
};

struct dj_reader {
    const uint8_t *at, *end;
    bool failed;
};

struct dj_writer {
    uint8_t *start, *at, *end;
    bool failed;
};

static inline struct dj_span dj_span_of(const void *data, size_t length)
{
    return (struct dj_span){data, length};
}

static inline bool dj_span_equal(struct dj_span a, struct dj_span b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.data, b.data, a.length) == 0);
}

static inline struct dj_reader dj_reader_of(struct dj_span span)
{
    return (struct dj_reader){span.data, span.length ? span.data + span.length : span.data, false};
}

static inline size_t dj_reader_left(const struct dj_reader *reader)
{
    return (size_t)(reader->end - reader->at);
}

static inline void dj_reader_fail(struct dj_reader *reader)
{
    reader->at = reader->end;
    reader->failed = true;
}

/* The next `length` octets, or an empty span if there are fewer. */
static inline struct dj_span dj_read_span(struct dj_reader *reader, size_t length)
{
    struct dj_span span = {reader->at, 0};
    if (length > dj_reader_left(reader)) {
        dj_reader_fail(reader);
    } else if (length > 0) {
        span.length = length;
        reader->at += length;
    }
    return span;
}

static inline struct dj_span dj_read_rest(struct dj_reader *reader)
{
    return dj_read_span(reader, dj_reader_left(reader));
}

static inline uint8_t dj_read_u8(struct dj_reader *reader)
{
    if (reader->at == reader->end) {
        reader->failed = true;
        return 0;
    }
    return *reader->at++;
}

/* An unsigned number of 1 to 4 octets, the high octet first. */
static inline uint32_t dj_read_be(struct dj_reader *reader, size_t octets)
{
    struct dj_span span = dj_read_span(reader, octets);
    uint32_t value = 0;
    if (span.length == octets)
        for (size_t i = 0; i < octets; i++)
            value = value << 8 | span.data[i];
    return value;
}

/* An unsigned number of 1 to 4 octets, the low octet first. */
static inline uint32_t dj_read_le(struct dj_reader *reader, size_t octets)
{
    struct dj_span span = dj_read_span(reader, octets);
    uint32_t value = 0;
    if (span.length == octets)
        for (size_t i = 0; i < octets; i++)
            value |= (uint32_t)span.data[i] << (8 * i);
    return value;
}

static inline struct dj_writer dj_writer_of(void *buffer, size_t size)
{
    uint8_t *start = buffer;
    return (struct dj_writer){start, start, start + size, false};
}

static inline size_t dj_writer_length(const struct dj_writer *writer)
{
    return (size_t)(writer->at - writer->start);
}

static inline struct dj_span dj_writer_span(const struct dj_writer *writer)
{
    return dj_span_of(writer->start, dj_writer_length(writer));
}

static inline void dj_writer_fail(struct dj_writer *writer)
{
    writer->end = writer->at;
    writer->failed = true;
}

/* Takes back all that was written after the first `length` octets. */
static inline void dj_writer_rewind(struct dj_writer *writer, size_t length)
{
    if (!writer->failed && length < dj_writer_length(writer))
        writer->at = writer->start + length;
}

/* Claims `length` octets for the caller to fill, or returns NULL if they do not fit. */
static inline uint8_t *dj_write_room(struct dj_writer *writer, size_t length)
{
    if (length > (size_t)(writer->end - writer->at)) {
        dj_writer_fail(writer);
        return NULL;
    }
    uint8_t *room = writer->at;
    writer->at += length;
    return room;
}

static inline void dj_write_span(struct dj_writer *writer, struct dj_span span)
{
    uint8_t *room = dj_write_room(writer, span.length);
    if (room && span.length > 0)
        memcpy(room, span.data, span.length);
}

static inline void dj_write_u8(struct dj_writer *writer, uint8_t value)
{
    uint8_t *room = dj_write_room(writer, 1);
    if (room)
        *room = value;
}

static inline void dj_write_be(struct dj_writer *writer, uint32_t value, size_t octets)
{
    uint8_t *room = dj_write_room(writer, octets);
    if (room)
        for (size_t i = 0; i < octets; i++)
            room[i] = (uint8_t)(value >> (8 * (octets - 1 - i)));
}

static inline void dj_write_le(struct dj_writer *writer, uint32_t value, size_t octets)
{
    uint8_t *room = dj_write_room(writer, octets);
    if (room)
        for (size_t i = 0; i < octets; i++)
            room[i] = (uint8_t)(value >> (8 * i));
}
