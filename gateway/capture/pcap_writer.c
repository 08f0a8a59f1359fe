#include "capture/pcap_writer.h"

#include <dejima/m3ua.h>
#include <errno.h>
#include <netinet/in.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <unistd.h>

#define FILE_HEADER 24
#define RECORD_HEADER 16
#define ETHERNET_HEADER 14
#define IP_HEADER 20
#define SCTP_HEADER 12
#define CHUNK_HEADER 16
#define HEADERS (ETHERNET_HEADER + IP_HEADER + SCTP_HEADER + CHUNK_HEADER)
#define FRAME_LIMIT 65535
#define M3UA_PORT 2905

struct pcap_writer {
    pcap_t *format;
    pcap_dumper_t *dumper;
    int error; /* the first */
    uint64_t octets;
    uint32_t chunks[DJ_SIDES][2]; /* so far, in and out */
    uint32_t crc_table[256];
    uint8_t frame[FRAME_LIMIT];
};

/* CRC32c (RFC 9260 appendix A). */
static void crc_table_fill(uint32_t table[static 256])
{
    for (uint32_t i = 0; i < 256; i++) {
        table[i] = i;
        for (int bit = 0; bit < 8; bit++)
            table[i] = table[i] >> 1 ^ (table[i] & 1 ? 0x82F63B78 : 0);
    }
}

static uint32_t sctp_checksum(const uint32_t table[static 256], const uint8_t *octets, size_t length)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++)
        crc = crc >> 8 ^ table[(crc ^ octets[i]) & 0xFF];
    return ~crc;
}

static uint16_t ip_checksum(const uint8_t *header)
{
    struct dj_reader reader = dj_reader_of(dj_span_of(header, IP_HEADER));
    uint32_t sum = 0;
    while (dj_reader_left(&reader) > 0)
        sum += dj_read_be(&reader, 2);
    while (sum >> 16)
        sum = (sum & 0xFFFF) + (sum >> 16);
    return (uint16_t)~sum;
}

/* In RFC 5737's networks for documentation: the gateway is host 1, and its peer host 2. */
static uint32_t address_of(enum dj_side side, bool gateway)
{
    return (side == DJ_JJ ? 0xC0000200 : 0xC6336400) | (gateway ? 1 : 2);
}

static void headers_write(struct pcap_writer *writer, enum dj_side side, bool outgoing, size_t m3ua_length)
{
    uint32_t source = address_of(side, outgoing), destination = address_of(side, !outgoing);
    uint32_t chunk = writer->chunks[side][outgoing]++;
    size_t sctp_length = SCTP_HEADER + CHUNK_HEADER + m3ua_length;
    const struct {
        uint32_t value;
        uint8_t octets;
    } fields[] = {
        /* clang-format off */
        /* Ethernet, with locally administered addresses. */
        {0x0200, 2}, {destination, 4}, {0x0200, 2}, {source, 4}, {0x0800, 2},
        /* IPv4, not to be fragmented. */
        {0x4500, 2}, {(uint32_t)(IP_HEADER + sctp_length), 2}, {0x4000, 4}, {64, 1}, {IPPROTO_SCTP, 1}, {0, 2},
        {source, 4}, {destination, 4},
        /* SCTP: the receiver's address serves as its verification tag. */
        {M3UA_PORT, 2}, {M3UA_PORT, 2}, {destination, 4}, {0, 4},
        /* One whole DATA chunk on stream 1. */
        {0x0003, 2}, {(uint32_t)(CHUNK_HEADER + m3ua_length), 2}, {chunk + 1, 4}, {1, 2}, {chunk, 2},
        {DJ_M3UA_PAYLOAD_PROTOCOL, 4},
        /* clang-format on */
    };
    struct dj_writer out = dj_writer_of(writer->frame, HEADERS);
    for (size_t i = 0; i < DJ_COUNT(fields); i++)
        dj_write_be(&out, fields[i].value, fields[i].octets);

    uint8_t *ip = writer->frame + ETHERNET_HEADER, *sctp = ip + IP_HEADER;
    out = dj_writer_of(ip + 10, 2);
    dj_write_be(&out, ip_checksum(ip), 2);
    out = dj_writer_of(sctp + 8, 4);
    dj_write_le(&out, sctp_checksum(writer->crc_table, sctp, sctp_length), 4);
}

struct pcap_writer *pcap_writer_open(int descriptor)
{
    struct pcap_writer *writer = calloc(1, sizeof *writer);
    pcap_t *format = pcap_open_dead(DLT_EN10MB, FRAME_LIMIT);
    FILE *file = writer && format ? fdopen(descriptor, "wb") : NULL;
    /* libpcap closes the file if it cannot write the header. */
    pcap_dumper_t *dumper = file ? pcap_dump_fopen(format, file) : NULL;
    if (!dumper) {
        int error = errno;
        if (!file)
            close(descriptor);
        if (format)
            pcap_close(format);
        free(writer);
        errno = error;
        return NULL;
    }
    writer->format = format;
    writer->dumper = dumper;
    writer->octets = FILE_HEADER;
    crc_table_fill(writer->crc_table);
    return writer;
}

static bool writer_is_sound(struct pcap_writer *writer)
{
    if (!writer->error && ferror(pcap_dump_file(writer->dumper)))
        writer->error = errno ? errno : EIO;
    if (writer->error)
        errno = writer->error;
    return !writer->error;
}

bool pcap_writer_add(struct pcap_writer *writer, int64_t utc_us, enum dj_side side, bool outgoing,
                     const struct dj_transfer *transfer)
{
    struct dj_writer m3ua = dj_writer_of(writer->frame + HEADERS, FRAME_LIMIT - HEADERS);
    dj_m3ua_data_write(&m3ua, &(struct dj_m3ua_scope){0}, transfer);
    if (m3ua.failed) {
        errno = EMSGSIZE;
        return false;
    }
    if (!writer_is_sound(writer))
        return false;
    headers_write(writer, side, outgoing, dj_writer_length(&m3ua));

    bpf_u_int32 length = (bpf_u_int32)(HEADERS + dj_writer_length(&m3ua));
    struct pcap_pkthdr header = {{utc_us / 1000000, utc_us % 1000000}, length, length};
    pcap_dump((u_char *)writer->dumper, &header, writer->frame);
    writer->octets += RECORD_HEADER + length;
    return writer_is_sound(writer);
}

uint64_t pcap_writer_octets(const struct pcap_writer *writer)
{
    return writer->octets;
}

bool pcap_writer_close(struct pcap_writer *writer)
{
    pcap_dump_flush(writer->dumper);
    int error = writer_is_sound(writer) ? 0 : writer->error;
    pcap_dump_close(writer->dumper);
    pcap_close(writer->format);
    free(writer);
    if (error)
        errno = error;
    return !error;
}
