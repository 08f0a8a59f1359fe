/* A copy of everything that is monitored, as the rows that model.c describes. The relay thread fills it
 * in short steps; after that it belongs to whoever asked. */
#pragma once

#include "monitor/bridge.h"
#include "monitor/vitals.h"

/* The order gives the arcs in the MIB, so new ones go last. */
enum section_id {
    SECTION_GATEWAY,
    SECTION_SIDES,
    SECTION_LINKS,
    SECTION_DESTINATIONS,
    SECTION_PARTNERS,
    SECTION_OUTCOMES,
    SECTION_OPERATIONS,
    SECTION_REFUSALS,
    SECTION_RESPONSES,
    SECTION_CHARGING,
    SECTION_BILLING,
    SECTION_SIBLINGS,
    SECTION_REDIS,
    SECTION_EVENTS,
    SECTION_TRANSACTIONS,
    SECTIONS
};

/* Whatever the model names in a row is a uint64_t or a `const char *`. */

struct gateway_row {
    const char *name, *version;
    uint64_t id, uptime_seconds, draining, reload_failed;
    uint64_t open, open_limit, calls, registrations, segmented, reassembled, response_microseconds;
    uint64_t rates[RATES];
    uint64_t notifications_lost, trace_lost;
};

struct side_row {
    const char *side;
    uint64_t received, sent, active_links, destinations, unreachable;
};

struct link_row {
    const char *name, *side, *transport, *role;
    uint64_t up, state, associations, active_associations, pressure, queued_octets;
    uint64_t received, sent, received_octets, sent_octets, errors_received, errors_sent;
    uint64_t discarded, rejected, failures;
    char name_text[DJ_NAME_LIMIT + 1];
};

struct destination_row {
    const char *side, *point_code, *node, *partner; /* an STP has an empty node and partner */
    uint64_t reach, congestion, prohibited;
    struct dj_point_code_text point_code_text;
    char node_text[DJ_NAME_LIMIT + 1];
};

struct partner_row {
    const char *name, *side;
    uint64_t received, sent, refused, transactions;
    char name_text[DJ_NAME_LIMIT + 1];
};

/* Only for counts above 0. The sums by partner have no operation, and those by operation no partner. */
struct transaction_row {
    const char *partner, *operation, *outcome;
    uint64_t count;
    uint16_t partner_index, specifier, outcome_index;
};

/* A refusal reason, a charging source or an event. */
struct tally_row {
    const char *name;
    uint64_t count;
};

struct response_row {
    uint64_t bucket, bound_us, count; /* cumulative; the last bound is UINT32_MAX */
};

struct billing_row {
    uint64_t failed, last_sequence, records, files, open_records, held_records, unrecorded, failures;
};

struct sibling_row {
    const char *point_codes[DJ_SIDES];
    uint64_t id, handed_on, taken_over;
    struct dj_point_code_text texts[DJ_SIDES];
};

struct redis_row {
    uint64_t connected, stores, fetches, hits, timeouts, failures, waiting, backlog, dropped;
};

struct snapshot {
    size_t counts[SECTIONS];
    const void *rows[SECTIONS];

    struct gateway_row gateway;
    struct side_row sides[DJ_SIDES];
    struct link_row links[DJ_LINK_LIMIT];
    struct tally_row refusals[DJ_REASONS - 1], charging[DJ_SOURCES - 1], events[MONITOR_EVENTS];
    struct response_row responses[DJ_RESPONSE_BUCKETS];
    struct billing_row billing;
    struct sibling_row siblings[DJ_INSTANCES];
    struct redis_row redis;
    struct destination_row *destinations;
    struct partner_row *partners;
    struct transaction_row *transactions, *outcomes, *operations;
    char instance[DJ_NAME_LIMIT + 1];
    char specifiers[DJ_OPERATIONS][4]; /* the names of unknown operations */
};

/* Has the relay thread fill a snapshot, and waits for it. NULL if memory runs out or the gateway stops. */
struct snapshot *snapshot_take(struct bridge *bridge, const struct vitals *vitals);
void snapshot_free(struct snapshot *snapshot);
