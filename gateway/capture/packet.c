/* The layers below SS7: the link, IP and SCTP. */
#include "capture/packet.h"

#include <dejima/m3ua.h>
#include <dejima/map.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <pcap/dlt.h>

#define ETHERTYPE_SERVICE_VLAN 0x88A8
#define ETHERTYPE_OLD_SERVICE_VLAN 0x9100
#define IPV4_HEADER 20
#define IPV4_FRAGMENT 0x3FFF /* the flag for more, and the offset */
#define IPV6_FRAGMENT 0xFFF9
#define CHUNK_DATA 0
#define CHUNK_HEADER 4
#define CHUNK_WHOLE 0x03 /* both the beginning and the end of a user message */
#define PROTOCOL_M2UA 2
#define PROTOCOL_M2PA 5

enum link_payload { LINK_ETHERTYPE, LINK_IP, LINK_MTP2, LINK_MTP3 };

static const struct link_layer {
    int type;
    enum link_payload payload;
    uint8_t before, after; /* the header's octets around its Ethernet type, if it has one */
} link_layers[] = {
    {DLT_EN10MB, LINK_ETHERTYPE, 12, 0},
    {DLT_LINUX_SLL, LINK_ETHERTYPE, 14, 0},
    {DLT_LINUX_SLL2, LINK_ETHERTYPE, 0, 18},
    {DLT_RAW, LINK_IP, 0, 0},
    {DLT_IPV4, LINK_IP, 0, 0},
    {DLT_IPV6, LINK_IP, 0, 0},
    {DLT_NULL, LINK_IP, 4, 0},
    {DLT_LOOP, LINK_IP, 4, 0},
    {DLT_MTP2, LINK_MTP2, 0, 0},
    {DLT_MTP2_WITH_PHDR, LINK_MTP2, 4, 0},
    {DLT_MTP3, LINK_MTP3, 0, 0},
};

static const struct link_layer *link_layer_find(int type)
{
    for (size_t i = 0; i < DJ_COUNT(link_layers); i++)
        if (link_layers[i].type == type)
            return &link_layers[i];
    return NULL;
}

bool packet_link_is_known(int link_type)
{
    return link_layer_find(link_type) != NULL;
}

/* A retransmission may take another path, so the IP addresses have no part in this. */
static bool chunk_is_repeated(struct packet_decoder *decoder, uint64_t association, struct dj_span chunk)
{
    uint64_t hash = dj_hash(association);
    for (size_t i = 0; i < chunk.length; i++)
        hash = dj_hash(hash + chunk.data[i] + 1);
    uint64_t *recent = &decoder->recent[hash % PACKET_RECENT_CHUNKS];
    bool repeated = *recent == hash;
    *recent = hash;
    return repeated;
}

/* RFC 9260 3.3.1. Some equipment leaves the payload protocol 0. */
static void data_chunk_decode(struct packet_decoder *decoder, uint64_t association, uint8_t flags, struct dj_span chunk)
{
    struct dj_reader reader = dj_reader_of(chunk);
    dj_read_span(&reader, 8);
    uint32_t protocol = dj_read_be(&reader, 4);
    if (reader.failed)
        decoder->skipped(decoder->context, PACKET_BROKEN);
    else if (protocol != 0 && protocol != PROTOCOL_M2UA && protocol != DJ_M3UA_PAYLOAD_PROTOCOL &&
             protocol != PROTOCOL_M2PA)
        decoder->skipped(decoder->context, PACKET_NOT_SS7);
    else if ((flags & CHUNK_WHOLE) != CHUNK_WHOLE)
        decoder->skipped(decoder->context, PACKET_FRAGMENT);
    else if (chunk_is_repeated(decoder, association, chunk))
        decoder->skipped(decoder->context, PACKET_REPEATED);
    else
        sigtran_decode(decoder, dj_read_rest(&reader));
}

/* Up to `length` octets: what is missing shows when the layer above reads it. */
static struct dj_span read_at_most(struct dj_reader *reader, size_t length)
{
    return dj_read_span(reader, length < dj_reader_left(reader) ? length : dj_reader_left(reader));
}

/* The checksum is not checked: a capture on the sending host is made before the network card fills it in. */
static void sctp_decode(struct packet_decoder *decoder, struct dj_span packet, bool cut)
{
    struct dj_reader reader = dj_reader_of(packet);
    uint64_t association = (uint64_t)dj_read_be(&reader, 4) << 32;
    association |= dj_read_be(&reader, 4);
    dj_read_span(&reader, 4);

    bool has_data = false;
    while (dj_reader_left(&reader) > 0) {
        uint8_t type = dj_read_u8(&reader);
        uint8_t flags = dj_read_u8(&reader);
        size_t length = dj_read_be(&reader, 2);
        if (length < CHUNK_HEADER) {
            dj_reader_fail(&reader);
            break;
        }
        struct dj_span chunk = dj_read_span(&reader, length - CHUNK_HEADER);
        read_at_most(&reader, -length & 3);
        if (type == CHUNK_DATA && !reader.failed) {
            has_data = true;
            data_chunk_decode(decoder, association, flags, chunk);
        }
    }
    if (reader.failed)
        decoder->skipped(decoder->context, cut ? PACKET_CUT : PACKET_BROKEN);
    else if (!has_data)
        decoder->skipped(decoder->context, PACKET_NO_DATA);
}

struct ip_packet {
    uint8_t protocol;
    bool fragment;
    struct dj_span payload;
};

/* A total length of 0 is left by segmentation offload, and means all that there is. */
static void ipv4_read(struct dj_reader *reader, uint8_t first, struct ip_packet *packet)
{
    size_t header = (size_t)(first & 0x0F) * 4;
    dj_read_u8(reader);
    size_t total = dj_read_be(reader, 2);
    packet->fragment = dj_read_be(reader, 4) & IPV4_FRAGMENT;
    packet->protocol = (uint8_t)dj_read_be(reader, 2);
    if (header < IPV4_HEADER || (total > 0 && total < header)) {
        dj_reader_fail(reader);
        return;
    }
    dj_read_span(reader, header - 10);
    packet->payload = read_at_most(reader, total > 0 ? total - header : SIZE_MAX);
}

static bool is_ipv6_extension(uint8_t protocol)
{
    return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING || protocol == IPPROTO_FRAGMENT ||
           protocol == IPPROTO_DSTOPTS;
}

static void ipv6_read(struct dj_reader *reader, struct ip_packet *packet)
{
    dj_read_span(reader, 3);
    size_t length = dj_read_be(reader, 2);
    packet->protocol = dj_read_u8(reader);
    dj_read_span(reader, 1 + 2 * sizeof(struct in6_addr));

    struct dj_reader rest = dj_reader_of(read_at_most(reader, length));
    while (!rest.failed && !packet->fragment && is_ipv6_extension(packet->protocol)) {
        bool fragment_header = packet->protocol == IPPROTO_FRAGMENT;
        packet->protocol = dj_read_u8(&rest);
        size_t more_units = dj_read_u8(&rest);
        uint32_t offset = dj_read_be(&rest, 2);
        packet->fragment = fragment_header && offset & IPV6_FRAGMENT;
        dj_read_span(&rest, 4 + (fragment_header ? 0 : 8 * more_units));
    }
    packet->payload = dj_read_rest(&rest);
    if (rest.failed)
        dj_reader_fail(reader);
}

static void ip_decode(struct packet_decoder *decoder, struct dj_reader *reader, bool cut)
{
    struct ip_packet packet = {0};
    uint8_t first = dj_read_u8(reader);
    if (first >> 4 == 4)
        ipv4_read(reader, first, &packet);
    else if (first >> 4 == 6)
        ipv6_read(reader, &packet);

    if (reader->failed)
        decoder->skipped(decoder->context, cut ? PACKET_CUT : PACKET_BROKEN);
    else if (packet.protocol != IPPROTO_SCTP)
        decoder->skipped(decoder->context, PACKET_NOT_SS7);
    else if (packet.fragment)
        decoder->skipped(decoder->context, PACKET_FRAGMENT);
    else
        sctp_decode(decoder, packet.payload, cut);
}

/* Takes the Ethernet type and any VLAN tags. A header that is cut short counts as IP, which reports it. */
static bool ethertype_is_ip(struct dj_reader *reader, const struct link_layer *link)
{
    uint32_t type = dj_read_be(reader, 2);
    dj_read_span(reader, link->after);
    while (type == ETHERTYPE_VLAN || type == ETHERTYPE_SERVICE_VLAN || type == ETHERTYPE_OLD_SERVICE_VLAN)
        type = dj_read_be(reader, 4) & 0xFFFF;
    return reader->failed || type == ETHERTYPE_IP || type == ETHERTYPE_IPV6;
}

void packet_decode(struct packet_decoder *decoder, int link_type, struct dj_span frame, bool cut)
{
    const struct link_layer *link = link_layer_find(link_type);
    struct dj_reader reader = dj_reader_of(frame);
    if (link)
        dj_read_span(&reader, link->before);
    if (!link || (link->payload == LINK_ETHERTYPE && !ethertype_is_ip(&reader, link)))
        decoder->skipped(decoder->context, PACKET_NOT_SS7);
    else if (link->payload == LINK_ETHERTYPE || link->payload == LINK_IP)
        ip_decode(decoder, &reader, cut);
    else if (cut)
        decoder->skipped(decoder->context, PACKET_CUT);
    else if (link->payload == LINK_MTP2)
        mtp2_decode(decoder, dj_read_rest(&reader));
    else
        mtp3_decode(decoder, dj_read_rest(&reader));
}
