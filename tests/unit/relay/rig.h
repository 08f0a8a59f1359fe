/* A relay on a virtual clock, between two made-up networks, with all that it gives its host kept for a test. */
#pragma once

#include <dejima/relay.h>
#include <dejima/tcap.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define RIG_KEPT 64 /* of each kind of output, between two calls of rig_forget() */
#define RIG_SSN 6
#define RIG_PACKET_OCTETS 160

/* Each side has two partners; the last node of a side is the second partner's. */
enum rig_node { JJ_HLR, JJ_MSC, JJ_OTHER, ANSI_HLR, ANSI_MSC, ANSI_OTHER, RIG_NODES };
enum rig_link { JJ_A, JJ_B, JJ_C, ANSI_A, ANSI_B, ANSI_C, RIG_LINKS };

struct rig_place {
    const char *name;
    enum dj_side side;
    uint32_t point_code, alias;
};
extern const struct rig_place rig_places[RIG_NODES];
extern const uint32_t rig_own[DJ_SIDES], rig_stp[DJ_SIDES];

/* A TCAP package of one component, from a node to another's alias. */
struct rig_message {
    enum rig_node from, to;
    uint8_t type, option;
    uint32_t originating, responding;
    uint8_t component, invoke_id; /* ID 0 stands for none */
    uint8_t code;                 /* the operation or the error */
    struct dj_span parameters;
};

/* An MTP message that owns its octets, so it can be copied. */
struct rig_packet {
    unsigned link;
    struct dj_transfer label;
    size_t length;
    uint8_t octets[RIG_PACKET_OCTETS];
};

/* Points into the packet that it was read from. */
struct rig_reading {
    struct dj_sccp_message sccp;
    struct dj_sccp_address called, calling;
    struct dj_tcap_package package;
    struct dj_tcap_component component;
};

struct rig_record {
    enum dj_outcome outcome;
    int64_t lasted_ms;
    char cause[64], from_node[DJ_NAME_LIMIT + 1];
    struct dj_facts facts;
};

struct rig_announcement {
    unsigned link;
    struct dj_network_event event;
};

struct rig {
    struct dj_relay *relay;
    struct dj_time now;
    struct dj_link_state links[RIG_LINKS];
    enum dj_pressure pressure[RIG_LINKS];
    uint32_t last_id;
    size_t plans; /* that the relay holds */
    struct rig_packet sent[RIG_KEPT];
    struct rig_record records[RIG_KEPT];
    struct rig_announcement announced[RIG_KEPT];
    size_t sent_count, record_count, announced_count;
    /* Takes the records in place of `records`. */
    void (*record)(void *context, const struct dj_record *record);
    void *context;
};

/* How a plan differs from the usual one. */
struct rig_variant {
    bool reversed;      /* its partners are in the opposite order */
    bool without_other; /* ANSI_OTHER is gone */
    uint32_t msc_alias; /* JJ_MSC's, unless 0 */
};

struct dj_plan *rig_plan(struct rig_variant variant);

/* NULL takes the usual plan, or small limits. JJ_A and ANSI_A are active, and the gateway is their SG. */
struct rig *rig_new(struct dj_plan *plan, const struct dj_relay_limits *limits);
void rig_free(struct rig *rig);
int rig_set_up(void **state);
int rig_tear_down(void **state);
#define RIG_TEST(function) cmocka_unit_test_setup_teardown(function, rig_set_up, rig_tear_down)

void rig_forget(struct rig *rig);
void rig_adopt(struct rig *rig, struct dj_plan *plan);
void rig_wait(struct rig *rig, uint64_t milliseconds);
void rig_link(struct rig *rig, enum rig_link link, struct dj_link_state state);
uint64_t rig_count(struct rig *rig, enum dj_reason reason);

/* packets.c */

struct rig_packet rig_wrap(enum rig_node from, uint32_t dpc, uint8_t ssn, struct dj_sccp_message message);
struct rig_packet rig_encode(const struct rig_message *message);
/* One of the two segments of a packet. */
struct rig_packet rig_half(const struct rig_packet *whole, bool first, uint32_t reference);
struct dj_transfer rig_transfer(const struct rig_packet *packet);
struct rig_reading rig_read(const struct rig_packet *packet);

/* Each of these forgets earlier output first. */
void rig_deliver(struct rig *rig, struct rig_packet packet);
void rig_send(struct rig *rig, struct rig_message message);
void rig_event(struct rig *rig, enum rig_link link, struct dj_network_event event);

/* Sends a query under a new ID, which is then `last_id`. */
void rig_offer(struct rig *rig, enum rig_node from, enum rig_node to, uint8_t operation, struct dj_span parameters);
/* The same for one that must cross. Returns the Response that answers it with an empty result. */
struct rig_message rig_ask(struct rig *rig, enum rig_node from, enum rig_node to, uint8_t operation,
                           struct dj_span parameters);
/* A whole transaction. Returns the link that its query left by. */
unsigned rig_transact(struct rig *rig, enum rig_node from, enum rig_node to, uint8_t operation);
/* Checks that a query gets this error at once, with this cause in its record. */
void rig_expect_refusal(struct rig *rig, enum rig_node from, enum rig_node to, uint8_t operation, uint8_t error,
                        const char *cause);

#define OCTETS(...) dj_span_of((const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))
#define NO_OCTETS ((struct dj_span){0})

enum rig_operation {
    OP_FACILITIES_DIRECTIVE = 2,
    OP_FEATURE_REQUEST = 17,
    OP_BASE_STATION_CHALLENGE = 29,
    OP_ORDINARY = 43, /* InformationForward: priority 0, 6 s */
    OP_URGENT = 4,    /* HandoffBack: priority 1 */
};

/* The groups of tests; each returns its number of failures. */
int run_timer_tests(void);
int run_link_tests(void);
int run_management_tests(void);
int run_resource_tests(void);
int run_simulation_tests(void);
