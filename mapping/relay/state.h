/* A relay's state, and the message that it is handling. Private to this folder. */
#pragma once

#include "relay/memory.h"
#include "relay/transactions.h"

#define DJ_SECOND_US 1000000ULL

/* Room for the longest SCCP message, and for a package that grew from one. */
#define DJ_SCCP_ROOM (DJ_SCCP_LONG_DATA + 600)
#define DJ_PACKAGE_ROOM (4 * DJ_SCCP_LONG_DATA)

/* What a partner keeps from one plan to the next, for as long as it keeps its name and side. */
struct dj_partner_state {
    struct dj_partner_counters counters;
    uint64_t links;       /* as the newest plan has them: link slots change with plans */
    uint64_t rate_due_ns; /* when its rate allows the next query */
    unsigned users;
};

/* A plan, kept for as long as it is in force or a transaction uses it. */
struct dj_generation {
    struct dj_plan *plan;
    struct dj_partner_state **partners;          /* by the partners' indexes */
    const struct dj_partner_counters **counters; /* likewise */
    size_t users;
};

/* What is known of the way to a node or an STP. */
struct dj_way {
    uint64_t unavailable, restricted; /* sets of links */
    uint64_t congestion_until_us, user_part_until_us;
    uint64_t told_us; /* when a refusal last made us send a management message about it */
    uint64_t prohibited[4];
    uint8_t congestion;
    uint8_t reach; /* enum dj_reach, as last announced */
    bool alias_is_new;
};

struct dj_link_table {
    uint64_t of_side[DJ_SIDES], active, asp, recovering;
    uint8_t priority[DJ_LINK_LIMIT];
};

/* One component of the message in hand. */
struct dj_part {
    struct dj_tcap_component component;
    struct dj_invoke invoke;   /* itself, or a copy of the one that it answers; its subject is up to date */
    struct dj_invoke *answers; /* the original of that copy, or NULL */
    int operation;             /* or DJ_ANY */
    unsigned additions;
};

/* The message in hand. */
struct dj_inbound {
    unsigned link;
    enum dj_side side;
    struct dj_transfer transfer; /* after a hand-over, with the real sender's OPC and DPC */
    const struct dj_transfer *arrived;
    const struct dj_reassembly *segments; /* that it was put together from, or NULL */
    struct dj_sccp_message sccp;
    struct dj_sccp_address called, calling;
    struct dj_tcap_package package;
    enum dj_tcap_fault package_fault;
    bool from_sibling, has_waited, seen;
    const struct dj_node *sender;
    const struct dj_partner *receiver;
    const struct dj_facts *facts; /* of its transaction, for observers */
    size_t part_count;
    struct dj_part *faulty; /* the component at fault, or NULL if it is the package */
    struct dj_fault fault;
    struct dj_part parts[DJ_INVOKE_LIMIT];
};

struct dj_relay {
    struct dj_host host;
    struct dj_time now;
    uint8_t instance_id;
    bool draining, billing_failed, clustered;
    struct dj_generation *current;
    size_t generation_count;
    struct dj_link_table links;
    struct dj_way *ways; /* the current plan's nodes, then its JJ and its ANSI STPs */
    bool ways_troubled;  /* one of them may need a timer */
    uint64_t next_tick_us, next_second_us, next_test_us, next_audit_us;
    uint8_t next_sls[DJ_SIDES];
    uint32_t next_segment_reference;
    struct dj_memory calls, registrations;
    uint64_t jj_markets[65536 / 64]; /* a bit for each market that a JJ registration has named */
    struct dj_shared_memory shared;  /* all zeros unless memory is shared */
    struct dj_waiting_room *waiting;
    struct dj_reassemblies *reassemblies;
    struct dj_observers observers;
    struct dj_counters counters;
    struct dj_inbound in;
    struct dj_transactions transactions;
    uint8_t package_room[DJ_PACKAGE_ROOM];
    uint8_t sccp_room[DJ_SCCP_ROOM];
};

static inline struct dj_partner_state *dj_partner_state(const struct dj_generation *generation,
                                                        const struct dj_partner *partner)
{
    return generation->partners[partner->index];
}

static inline uint64_t dj_link_bit(unsigned link)
{
    return 1ULL << link;
}
