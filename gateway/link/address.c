#include "link/address.h"

#include <arpa/inet.h>

#define MAPPED_PREFIX 12 /* ::ffff:0:0/96 */

/* The 4 or 16 octets of the host. An IPv4 peer of an IPv6 socket gives its own 4. */
static struct dj_span host_of(const struct sockaddr_storage *address)
{
    if (address->ss_family == AF_INET)
        return dj_span_of(&((const struct sockaddr_in *)address)->sin_addr, sizeof(struct in_addr));
    const struct in6_addr *host = &((const struct sockaddr_in6 *)address)->sin6_addr;
    size_t skipped = IN6_IS_ADDR_V4MAPPED(host) ? MAPPED_PREFIX : 0;
    return dj_span_of(host->s6_addr + skipped, sizeof *host - skipped);
}

socklen_t address_length(const struct sockaddr_storage *address)
{
    return address->ss_family == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6);
}

uint16_t address_port(const struct sockaddr_storage *address)
{
    return ntohs(address->ss_family == AF_INET ? ((const struct sockaddr_in *)address)->sin_port
                                               : ((const struct sockaddr_in6 *)address)->sin6_port);
}

struct address_text address_text(const struct sockaddr_storage *address)
{
    struct dj_span host = host_of(address);
    bool v4 = host.length == sizeof(struct in_addr);
    char digits[INET6_ADDRSTRLEN] = "";
    inet_ntop(v4 ? AF_INET : AF_INET6, host.data, digits, sizeof digits);
    struct address_text result;
    snprintf(result.text, sizeof result.text, v4 ? "%s:%u" : "[%s]:%u", digits, address_port(address));
    return result;
}

static bool network_holds(const struct allowed_source *network, struct dj_span host)
{
    struct dj_span prefix = host_of(&network->address);
    if (prefix.length != host.length)
        return false;
    size_t bits = network->bits;
    if (network->address.ss_family == AF_INET6 && prefix.length == sizeof(struct in_addr))
        bits = bits > (size_t)8 * MAPPED_PREFIX ? bits - (size_t)8 * MAPPED_PREFIX : 0;
    for (size_t bit = 0; bit < bits && bit < 8 * host.length; bit++)
        if ((prefix.data[bit / 8] ^ host.data[bit / 8]) & (0x80 >> bit % 8))
            return false;
    return true;
}

bool address_allowed(const struct link_settings *settings, const struct sockaddr_storage *source)
{
    for (size_t i = 0; i < settings->allow_count; i++)
        if (network_holds(&settings->allow[i], host_of(source)))
            return true;
    return settings->allow_count == 0;
}
