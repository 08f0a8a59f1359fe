/* The sections of the file: the tables of keys and readers that one section lends to another. */
#pragma once

#include "config/keys.h"

#include <netinet/in.h>

/* Stands in a point code's field until it has been read. */
#define NO_POINT_CODE UINT32_MAX

/* config.c */
extern const struct key section_root_keys[];

/* sides.c */
extern const struct key section_side_keys[], section_cluster_keys[];
value_reader section_read_side, section_read_cluster;
/* Reserves a point code for `holder`, which must outlive the load. False, having said so, if it is taken. */
bool section_claim_point_code(struct loader *loader, enum dj_side side, uint32_t point_code, struct place at,
                              const char *holder);

/* links.c */
extern const struct key section_link_keys[];
value_reader section_read_link;
/* Sets each partner's `links`, once the partners are read. */
void section_assign_links(struct loader *loader);
/* Reports a link that listens on this address already. */
bool section_port_is_free(struct loader *loader, const struct sockaddr_storage *address, enum link_transport transport,
                          struct place at);

/* addresses.c */
value_reader section_read_address; /* into a sockaddr_storage */
value_reader section_read_network; /* into an allowed_source */
void section_set_port(struct sockaddr_storage *address, uint16_t port);
bool section_is_loopback(const struct sockaddr_storage *address);
bool section_is_wildcard(const struct sockaddr_storage *address);
/* Whether one socket could not be bound to `a` while another is bound to `b`. */
bool section_addresses_overlap(const struct sockaddr_storage *a, const struct sockaddr_storage *b);

/* partners.c, numbering.c, nodes.c, routes.c, charging.c */
extern const struct key section_partner_keys[], section_numbering_keys[], section_node_keys[], section_route_keys[],
    section_charging_keys[], section_carrier_keys[], section_area_keys[];
value_reader section_read_partner, section_read_numbering, section_read_node, section_read_route, section_read_carriers,
    section_read_carrier_pair, section_read_area;
value_reader section_read_prefix; /* adds to a dj_prefixes */
void section_default_numbering(struct dj_numbering *numbering, const char *country_code);
void section_check_charging(struct loader *loader, const struct value *partner);

/* siblings.c: reports where the instances of a cluster clash or differ. */
void section_compare(struct loader *const *instances, size_t count);

/* services.c */
extern const struct key section_billing_keys[], section_control_keys[], section_metrics_keys[], section_snmp_keys[],
    section_log_keys[], section_redis_keys[];
value_reader section_read_metrics, section_read_redis;
