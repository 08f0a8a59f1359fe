#include "config/sections.h"

#include "table/spelling.h"

#include <arpa/inet.h>

#define M3UA_PORT 2905
#define MINUTE_MS 60000ULL
#define HOUR_MS 3600000

/* A link while it is read. */
struct draft {
    struct link_settings link;
    uint16_t port, local_port;
};

#define LINK(member) KEY_FIELD(struct draft, link.member)

static bool add_address(struct loader *loader, const struct value *value, struct sockaddr_storage *list, size_t *count)
{
    if (!section_read_address(loader, value, &list[*count]))
        return false;
    for (size_t i = 0; i < *count; i++)
        if (section_addresses_overlap(&list[i], &list[*count]))
            return value_fault(loader, value, "an earlier address of the list covers it; remove one of them");
    ++*count;
    return true;
}

static bool read_address(struct loader *loader, const struct value *value, void *field)
{
    struct link_settings *link = field;
    if (!add_address(loader, value, link->addresses, &link->address_count))
        return false;
    return link->listens || !section_is_wildcard(&link->addresses[link->address_count - 1]) ||
           value_fault(loader, value, "there is no host at this address; write the peer's own");
}

static bool read_local_address(struct loader *loader, const struct value *value, void *field)
{
    struct link_settings *link = field;
    return add_address(loader, value, link->local, &link->local_count);
}

static bool read_allowed(struct loader *loader, const struct value *value, void *field)
{
    struct link_settings *link = field;
    return section_read_network(loader, value, &link->allow[link->allow_count++]);
}

static const struct key connect_keys[] = {
    {"addresses", value_read_list, .required = true, KEY_RANGE(1, CONFIG_ADDRESS_LIMIT), .read_entry = read_address},
    {"port", value_read_integer, KEY_FIELD(struct draft, port), KEY_RANGE(1, 65535)},
    {"local_addresses", value_read_list, KEY_RANGE(0, CONFIG_ADDRESS_LIMIT), .read_entry = read_local_address},
    {"local_port", value_read_integer, KEY_FIELD(struct draft, local_port), KEY_RANGE(0, 65535)},
    {0},
};

static const struct key listen_keys[] = {
    {"addresses", value_read_list, .required = true, KEY_RANGE(1, CONFIG_ADDRESS_LIMIT), .read_entry = read_address},
    {"port", value_read_integer, KEY_FIELD(struct draft, port), KEY_RANGE(1, 65535)},
    {"allow", value_read_list, KEY_RANGE(1, CONFIG_ALLOW_LIMIT), .read_entry = read_allowed},
    {"max_associations", value_read_integer, LINK(max_associations), KEY_RANGE(1, 64)},
    {0},
};

static const struct key sctp_keys[] = {
    {"streams", value_read_integer, LINK(sctp.streams), KEY_RANGE(2, 257)},
    {"rto_initial_ms", value_read_integer, LINK(sctp.rto_initial_ms), KEY_RANGE(0, 10 * MINUTE_MS)},
    {"rto_min_ms", value_read_integer, LINK(sctp.rto_min_ms), KEY_RANGE(0, 10 * MINUTE_MS)},
    {"rto_max_ms", value_read_integer, LINK(sctp.rto_max_ms), KEY_RANGE(0, 10 * MINUTE_MS)},
    {"heartbeat_ms", value_read_integer, LINK(sctp.heartbeat_ms), KEY_RANGE(0, HOUR_MS)},
    {"sack_delay_ms", value_read_integer, LINK(sctp.sack_delay_ms), KEY_RANGE(0, 500)},
    {"path_max_retransmissions", value_read_integer, LINK(sctp.path_max_retransmissions), KEY_RANGE(0, 65535)},
    {"max_retransmissions", value_read_integer, LINK(sctp.max_retransmissions), KEY_RANGE(0, 65535)},
    {0},
};

static bool has_family(const struct sockaddr_storage *list, size_t count, sa_family_t family)
{
    for (size_t i = 0; i < count; i++)
        if (list[i].ss_family == family)
            return true;
    return false;
}

static bool read_connect(struct loader *loader, const struct value *value, void *field)
{
    struct draft *draft = field;
    struct link_settings *link = &draft->link;
    if (!value_read_group(loader, value, draft))
        return false;
    if (draft->local_port && link->local_count == 0)
        link->local[link->local_count++].ss_family =
            has_family(link->addresses, link->address_count, AF_INET6) ? AF_INET6 : AF_INET;
    else if (link->local_count > 0)
        for (size_t i = 0; i < link->address_count; i++)
            if (!has_family(link->local, link->local_count, link->addresses[i].ss_family))
                return value_fault(loader, value,
                                   "local_addresses cannot reach one of the addresses; list the same IP versions in "
                                   "both");
    for (size_t i = 0; i < link->address_count; i++)
        section_set_port(&link->addresses[i], draft->port);
    for (size_t i = 0; i < link->local_count; i++)
        section_set_port(&link->local[i], draft->local_port);
    return true;
}

static void allow_loopback(struct link_settings *link)
{
    struct sockaddr_in four = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(IN_LOOPBACKNET << 24)};
    struct sockaddr_in6 six = {.sin6_family = AF_INET6, .sin6_addr = in6addr_loopback};
    memcpy(&link->allow[0].address, &four, sizeof four);
    memcpy(&link->allow[1].address, &six, sizeof six);
    link->allow[0].bits = 8;
    link->allow[1].bits = 128;
    link->allow_count = 2;
}

bool section_port_is_free(struct loader *loader, const struct sockaddr_storage *address, enum link_transport transport,
                          struct place at)
{
    for (size_t i = 0; i < loader->config->link_count; i++) {
        const struct link_settings *other = &loader->config->links[i];
        for (size_t n = 0; other->listens && other->transport == transport && n < other->address_count; n++) {
            if (section_addresses_overlap(address, &other->addresses[n])) {
                loader_fault(loader, at,
                             "the link \"%s\" listens on this address and port already; choose another port",
                             other->name);
                return false;
            }
        }
    }
    return true;
}

static bool read_listen(struct loader *loader, const struct value *value, void *field)
{
    struct draft *draft = field;
    struct link_settings *link = &draft->link;
    if (link->address_count > 0)
        return false; /* it has `connect` too, which check_whole() reports */
    link->listens = true;
    bool good = value_read_group(loader, value, draft), loopback = true;
    for (size_t i = 0; i < link->address_count; i++) {
        section_set_port(&link->addresses[i], draft->port);
        loopback &= section_is_loopback(&link->addresses[i]);
        good = good && section_port_is_free(loader, &link->addresses[i], link->transport, value->at);
    }
    if (value->form != FORM_GROUP || value_has(value, "allow"))
        return good;
    allow_loopback(link);
    if (!loopback)
        return value_fault(loader, value,
                           "other hosts can reach this address, and M3UA has no authentication; add allow = [ ... ] "
                           "with the peers' addresses");
    return good;
}

static bool read_sctp(struct loader *loader, const struct value *value, void *field)
{
    const struct link_settings *link = field;
    if (!value_read_group(loader, value, field))
        return false;
    if (link->transport != TRANSPORT_SCTP)
        loader_warn(loader, value->at, "sctp has no effect on a TCP link; remove it");
    const uint32_t ordered[] = {link->sctp.rto_min_ms, link->sctp.rto_initial_ms, link->sctp.rto_max_ms};
    uint32_t least = 0;
    for (size_t i = 0; i < DJ_COUNT(ordered); i++) {
        if (ordered[i] && ordered[i] < least)
            return value_fault(loader, value,
                               "its timers are out of order; keep rto_min_ms <= rto_initial_ms <= rto_max_ms");
        least = ordered[i] ? ordered[i] : least;
    }
    return true;
}

static bool read_served_name(struct loader *loader, const struct value *value, void *field)
{
    (void)field; /* section_assign_links() looks it up */
    return value_is_text(loader, value);
}

static const struct key served_key = {.name = "partners"};

const struct key section_link_keys[] = {
    {"name", value_read_name, LINK(name), .required = true},
    {"transport", value_read_choice, LINK(transport), KEY_CHOICES("tcp", "sctp")},
    {"role", value_read_choice, LINK(role), KEY_CHOICES("asp", "sg")},
    {"connect", read_connect, .members = connect_keys},
    {"listen", read_listen, .members = listen_keys},
    {"partners", value_read_list, .read_entry = read_served_name},
    {"routing_context", value_read_integer, LINK(routing_context), KEY_RANGE(0, UINT32_MAX)},
    {"network_appearance", value_read_integer, LINK(network_appearance), KEY_RANGE(0, UINT32_MAX)},
    {"asp_id", value_read_integer, LINK(asp_id), KEY_RANGE(0, UINT32_MAX)},
    {"traffic_mode", value_read_choice, LINK(traffic_mode), .min = TRAFFIC_OVERRIDE,
     KEY_CHOICES("override", "loadshare")},
    {"priority", value_read_integer, LINK(priority), KEY_RANGE(0, 255)},
    {"shared", value_read_truth, LINK(shared)},
    {"queue_octets", value_read_integer, LINK(queue_octets), KEY_RANGE(1U << 16, 1U << 30)},
    {"ack_ms", value_read_integer, LINK(ack_ms), KEY_RANGE(10, MINUTE_MS)},
    {"recovery_ms", value_read_integer, LINK(recovery_ms), KEY_RANGE(0, MINUTE_MS)},
    {"heartbeat_ms", value_read_integer, LINK(heartbeat_ms), KEY_RANGE(0, HOUR_MS)},
    {"reconnect_max_ms", value_read_integer, LINK(reconnect_max_ms), KEY_RANGE(10, HOUR_MS)},
    {"sctp", read_sctp, .members = sctp_keys},
    {0},
};

static void set_defaults(struct draft *draft, enum dj_side side)
{
    memset(draft, 0, sizeof *draft);
    draft->port = M3UA_PORT;
    draft->link.side = side;
    draft->link.transport = TRANSPORT_SCTP;
    draft->link.max_associations = 16;
    draft->link.queue_octets = 4U << 20;
    draft->link.ack_ms = draft->link.recovery_ms = 2000;
    draft->link.reconnect_max_ms = 30000;
    draft->link.sctp.streams = 17;
}

/* What depends on other keys, or on whether a key is there. */
static void complete(const struct value *group, struct link_settings *link)
{
    link->has_routing_context = value_has(group, "routing_context");
    link->has_network_appearance = value_has(group, "network_appearance");
    link->has_asp_id = value_has(group, "asp_id");
    if (!value_has(group, "role"))
        link->role = link->listens ? ROLE_SG : ROLE_ASP;
    if (!value_has(group, "heartbeat_ms") && link->transport == TRANSPORT_TCP)
        link->heartbeat_ms = 10000;
}

static bool check_whole(struct loader *loader, const struct value *group, const struct link_settings *link)
{
    bool good = value_has(group, "connect") != value_has(group, "listen");
    if (!good)
        loader_fault(loader, group->at, "the link \"%s\" has %s; give it one of them", link->name,
                     value_has(group, "listen") ? "both connect and listen" : "neither connect nor listen");
    struct place at = value_place(loader, group, "name");
    if (!link->name[0] || !loader_name_is_new(loader, LEDGER_LINKS, "link", link->name, at))
        return false;
    ledger_add(&loader->ledgers[LEDGER_LINKS], ledger_key(link->name), at, NULL);
    return good;
}

bool section_read_link(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    struct config *config = loader->config;
    if (config->link_count == DJ_LINK_LIMIT)
        return value_fault(loader, value, "there are too many; the limit is %d for both sides together", DJ_LINK_LIMIT);
    struct draft draft;
    set_defaults(&draft, loader->side);
    bool good = value_read_group(loader, value, &draft);
    if (value->form != FORM_GROUP)
        return false;
    complete(value, &draft.link);
    good &= check_whole(loader, value, &draft.link);
    loader->link_groups[config->link_count] = value->setting;
    memcpy(&config->links[config->link_count++], &draft.link, sizeof draft.link);
    return good;
}

static void serve(struct loader *loader, size_t link, const struct value *name)
{
    enum dj_side side = loader->config->links[link].side;
    struct spelling spelling = {.word = name->text};
    for (size_t i = 0; i < loader->plan->partner_count; i++) {
        struct dj_partner *partner = loader->plan->partners[i];
        if (strcmp(partner->name, name->text) == 0) {
            partner->links |= 1ULL << link;
            if (partner->side != side)
                value_fault(loader, name, "that partner is on the %s side; list only partners of the link's side",
                            dj_side_name(partner->side));
            return;
        }
        if (partner->side == side)
            spelling_offer(&spelling, partner->name);
    }
    value_fault(loader, name, "there is no such partner; %s",
                advice_of(spelling.nearest, "add it, or remove the name").text);
}

static void assign_link(struct loader *loader, size_t link)
{
    const config_setting_t *list = config_setting_get_member(loader->link_groups[link], served_key.name);
    if (!list) {
        for (size_t i = 0; i < loader->plan->partner_count; i++)
            if (loader->plan->partners[i]->side == loader->config->links[link].side)
                loader->plan->partners[i]->links |= 1ULL << link;
        return;
    }
    if (config_setting_is_list(list) && config_setting_length(list) == 0)
        loader_warn(loader, loader_place(loader, list), "this link serves no partner; remove partners to serve all");
    const config_setting_t *entry;
    for (unsigned i = 0; config_setting_is_list(list) && (entry = config_setting_get_elem(list, i)); i++) {
        struct value name = value_of(loader, entry, &served_key);
        if (name.form == FORM_STRING)
            serve(loader, link, &name);
    }
}

void section_assign_links(struct loader *loader)
{
    for (size_t i = 0; i < loader->plan->partner_count; i++)
        loader->plan->partners[i]->links = 0;
    for (size_t link = 0; link < loader->config->link_count; link++)
        assign_link(loader, link);
    for (size_t i = 0; i < loader->plan->partner_count && loader->fault_count == 0; i++) {
        const struct dj_partner *partner = loader->plan->partners[i];
        const struct ledger_entry *entry = ledger_find(&loader->ledgers[LEDGER_PARTNERS], ledger_key(partner->name));
        if (entry && !partner->links)
            loader_warn(loader, entry->at,
                        "no link serves \"%s\"; add a link to the %s side, or name it in one's partners", partner->name,
                        dj_side_name(partner->side));
    }
}
