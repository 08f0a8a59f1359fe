#include "simulator/attachments.h"

#include "config/sections.h"

#include <arpa/inet.h>
#include <stdlib.h>

#define M3UA_PORT 2905
#define QUEUE_OCTETS (64U << 20) /* a load generator must not be the one that drops */
#define RECONNECT_MS 200

/* An --stp option while it is read. */
struct draft {
    struct link_settings link;
    bool has_side;
    uint32_t port, local_port;
};

static bool parse_number(const char *text, uint32_t limit, uint32_t *number)
{
    char *end;
    unsigned long long value = strtoull(text, &end, 10);
    *number = (uint32_t)value;
    return text[0] >= '0' && text[0] <= '9' && !*end && value <= limit;
}

static bool add_address(const char *text, struct sockaddr_storage *list, size_t *count)
{
    if (*count == CONFIG_ADDRESS_LIMIT)
        return false;
    struct sockaddr_storage *address = &list[(*count)++];
    address->ss_family = strchr(text, ':') ? AF_INET6 : AF_INET;
    if (address->ss_family == AF_INET)
        return inet_pton(AF_INET, text, &((struct sockaddr_in *)address)->sin_addr) == 1;
    return inet_pton(AF_INET6, text, &((struct sockaddr_in6 *)address)->sin6_addr) == 1;
}

/* Whether the text is one of two words. Sets `*second` to which. */
static bool either(const char *text, const char *first, const char *other, bool *second)
{
    *second = strcmp(text, other) == 0;
    return *second || strcmp(text, first) == 0;
}

static const char *read_word(struct draft *draft, const char *key, const char *value)
{
    struct link_settings *link = &draft->link;
    bool second;
    if (strcmp(key, "side") == 0 && either(value, "jj", "ansi", &second)) {
        link->side = second ? DJ_ANSI : DJ_JJ;
        draft->has_side = true;
    } else if (strcmp(key, "transport") == 0 && either(value, "tcp", "sctp", &second)) {
        link->transport = second ? TRANSPORT_SCTP : TRANSPORT_TCP;
    } else if (strcmp(key, "traffic_mode") == 0 && either(value, "override", "loadshare", &second)) {
        link->traffic_mode = second ? TRAFFIC_LOADSHARE : TRAFFIC_OVERRIDE;
    } else {
        return "it takes side=jj|ansi, transport=sctp|tcp, traffic_mode=override|loadshare, address, port, "
               "local_address, local_port and routing_context";
    }
    return NULL;
}

static const char *read_setting(struct draft *draft, const char *key, const char *value)
{
    static const char bad_address[] = "an address is IPv4 or IPv6, not a host name, and each end has at most 8";
    static const char bad_port[] = "a port is a number up to 65535";
    struct link_settings *link = &draft->link;
    if (strcmp(key, "address") == 0)
        return add_address(value, link->addresses, &link->address_count) ? NULL : bad_address;
    if (strcmp(key, "local_address") == 0)
        return add_address(value, link->local, &link->local_count) ? NULL : bad_address;
    if (strcmp(key, "port") == 0)
        return parse_number(value, UINT16_MAX, &draft->port) ? NULL : bad_port;
    if (strcmp(key, "local_port") == 0)
        return parse_number(value, UINT16_MAX, &draft->local_port) ? NULL : bad_port;
    if (strcmp(key, "routing_context") != 0)
        return read_word(draft, key, value);
    link->has_routing_context = true;
    return parse_number(value, UINT32_MAX, &link->routing_context) ? NULL : "a routing context is a 32-bit number";
}

/* A wildcard is reached over loopback. */
static void make_reachable(struct sockaddr_storage *address)
{
    if (!section_is_wildcard(address))
        return;
    if (address->ss_family == AF_INET)
        ((struct sockaddr_in *)address)->sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    else
        ((struct sockaddr_in6 *)address)->sin6_addr = in6addr_loopback;
}

static void keep(struct attachments *attachments, struct link_settings *link)
{
    link->max_associations = 16;
    link->queue_octets = QUEUE_OCTETS;
    link->ack_ms = link->recovery_ms = 2000;
    link->reconnect_max_ms = RECONNECT_MS;
    link->sctp.streams = 17;
    memcpy(&attachments->links[attachments->count++], link, sizeof *link);
}

const char *attachments_add_stp(struct attachments *attachments, const char *text)
{
    char copy[1024], *state;
    if (attachments->count == DJ_LINK_LIMIT || snprintf(copy, sizeof copy, "%s", text) >= (int)sizeof copy)
        return "there are too many links or settings";
    struct draft draft = {.link = {.transport = TRANSPORT_SCTP, .role = ROLE_ASP}, .port = M3UA_PORT};
    for (char *value = strtok_r(copy, ",", &state); value; value = strtok_r(NULL, ",", &state)) {
        const char *key = strsep(&value, "=");
        const char *fault = read_setting(&draft, key, value ? value : "");
        if (fault)
            return fault;
    }
    struct link_settings *link = &draft.link;
    if (!draft.has_side || link->address_count == 0)
        return "it needs a side and an address, such as side=jj,address=192.0.2.1";
    if (draft.local_port && link->local_count == 0)
        link->local[link->local_count++].ss_family = link->addresses[0].ss_family;
    for (size_t i = 0; i < link->address_count; i++)
        section_set_port(&link->addresses[i], (uint16_t)draft.port);
    for (size_t i = 0; i < link->local_count; i++)
        section_set_port(&link->local[i], (uint16_t)draft.local_port);
    snprintf(link->name, sizeof link->name, "%s-stp-%zu", dj_side_name(link->side), attachments->count + 1);
    keep(attachments, link);
    return NULL;
}

bool attachments_reach(const struct attachments *attachments, enum dj_side side)
{
    for (size_t i = 0; i < attachments->count; i++)
        if (attachments->links[i].side == side)
            return true;
    return false;
}

static void mirror(struct attachments *attachments, const struct link_settings *gateway)
{
    struct link_settings link = {
        .side = gateway->side,
        .transport = gateway->transport,
        .role = gateway->role == ROLE_ASP ? ROLE_SG : ROLE_ASP,
        .listens = !gateway->listens,
        .address_count = gateway->address_count,
        .has_routing_context = gateway->has_routing_context,
        .routing_context = gateway->routing_context,
        .has_network_appearance = gateway->has_network_appearance,
        .network_appearance = gateway->network_appearance,
        .traffic_mode = gateway->traffic_mode,
    };
    memcpy(link.name, gateway->name, sizeof link.name);
    memcpy(link.addresses, gateway->addresses, sizeof link.addresses);
    for (size_t i = 0; i < link.address_count; i++)
        make_reachable(&link.addresses[i]);
    keep(attachments, &link);
}

bool attachments_mirror(struct attachments *attachments, const struct config *config, const struct dj_partner *partner,
                        FILE *faults)
{
    if (attachments_reach(attachments, partner->side))
        return true;
    for (size_t i = 0; i < config->link_count && attachments->count < DJ_LINK_LIMIT; i++)
        if (config->links[i].side == partner->side && partner->links >> i & 1)
            mirror(attachments, &config->links[i]);
    if (attachments_reach(attachments, partner->side))
        return true;
    fprintf(faults, "no link of the configuration serves %s; add one, or use --stp\n", partner->name);
    return false;
}
