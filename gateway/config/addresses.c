#include "config/sections.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdlib.h>

static struct dj_span octets_of(const struct sockaddr_storage *address)
{
    if (address->ss_family == AF_INET)
        return dj_span_of(&((const struct sockaddr_in *)address)->sin_addr, sizeof(struct in_addr));
    return dj_span_of(&((const struct sockaddr_in6 *)address)->sin6_addr, sizeof(struct in6_addr));
}

static uint16_t port_of(const struct sockaddr_storage *address)
{
    return address->ss_family == AF_INET ? ((const struct sockaddr_in *)address)->sin_port
                                         : ((const struct sockaddr_in6 *)address)->sin6_port;
}

void section_set_port(struct sockaddr_storage *address, uint16_t port)
{
    if (address->ss_family == AF_INET)
        ((struct sockaddr_in *)address)->sin_port = htons(port);
    else
        ((struct sockaddr_in6 *)address)->sin6_port = htons(port);
}

static bool parse(const char *text, size_t length, struct sockaddr_storage *address)
{
    char bare[INET6_ADDRSTRLEN];
    if (length >= sizeof bare)
        return false;
    *(char *)mempcpy(bare, text, length) = '\0';
    memset(address, 0, sizeof *address);
    address->ss_family = strchr(bare, ':') ? AF_INET6 : AF_INET;
    if (address->ss_family == AF_INET)
        return inet_pton(AF_INET, bare, &((struct sockaddr_in *)address)->sin_addr) == 1;
    return inet_pton(AF_INET6, bare, &((struct sockaddr_in6 *)address)->sin6_addr) == 1;
}

static bool read_leading(struct loader *loader, const struct value *value, size_t length,
                         struct sockaddr_storage *address)
{
    if (!value_is_text(loader, value))
        return false;
    if (!parse(value->text, length, address))
        return value_fault(loader, value,
                           "it is not an IP address; write one such as \"192.0.2.1\" or \"2001:db8::1\", with no host "
                           "name, port, zone or leading zeros");
    if (address->ss_family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&((struct sockaddr_in6 *)address)->sin6_addr))
        return value_fault(loader, value, "it is an IPv4 address in IPv6 form; write the IPv4 address alone");
    return true;
}

bool section_read_address(struct loader *loader, const struct value *value, void *field)
{
    struct sockaddr_storage *address = field;
    if (!read_leading(loader, value, strlen(value->text), address))
        return false;
    uint8_t first = octets_of(address).data[0];
    if (address->ss_family == AF_INET ? (first & 0xF0) == 0xE0 || first == 0xFF : first == 0xFF)
        return value_fault(loader, value, "it is a multicast or broadcast address; write the address of one host");
    return true;
}

bool section_read_network(struct loader *loader, const struct value *value, void *field)
{
    struct allowed_source *source = field;
    const char *slash = strchrnul(value->text, '/');
    if (!read_leading(loader, value, (size_t)(slash - value->text), &source->address))
        return false;
    struct dj_span octets = octets_of(&source->address);
    size_t width = 8 * octets.length, bits = width;
    if (*slash) {
        char *end;
        bits = strtoul(slash + 1, &end, 10);
        if (!isdigit((uint8_t)slash[1]) || *end || bits > width)
            return value_fault(loader, value, "the prefix length is wrong; write 0 to %zu after the slash", width);
    } else if (section_is_wildcard(&source->address)) {
        return value_fault(loader, value, "no peer has this address; to allow every source, add /0");
    }
    for (size_t bit = bits; bit < width; bit++)
        if (octets.data[bit / 8] & 0x80 >> bit % 8)
            return value_fault(loader, value,
                               "it has bits set beyond its prefix; write the network's own address, or drop the /%zu "
                               "for one host",
                               bits);
    source->bits = (uint8_t)bits;
    return true;
}

bool section_is_loopback(const struct sockaddr_storage *address)
{
    if (address->ss_family == AF_INET)
        return octets_of(address).data[0] == IN_LOOPBACKNET;
    return dj_span_equal(octets_of(address), dj_span_of(&in6addr_loopback, sizeof in6addr_loopback));
}

bool section_is_wildcard(const struct sockaddr_storage *address)
{
    struct dj_span octets = octets_of(address);
    return dj_span_equal(octets, dj_span_of(&in6addr_any, octets.length));
}

bool section_addresses_overlap(const struct sockaddr_storage *a, const struct sockaddr_storage *b)
{
    return a->ss_family == b->ss_family && port_of(a) == port_of(b) &&
           (section_is_wildcard(a) || section_is_wildcard(b) || dj_span_equal(octets_of(a), octets_of(b)));
}
