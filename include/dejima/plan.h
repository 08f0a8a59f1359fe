/* The configuration as the translator sees it: sides, partners, nodes, routes and charging areas.
 * It is built whole, on any thread, and is read-only once a relay has it. */
#pragma once

#include <dejima/catalogue.h>
#include <dejima/digits.h>
#include <dejima/map.h>
#include <dejima/mtp.h>

#define DJ_NAME_LIMIT 63 /* octets of UTF-8 in any name */
#define DJ_PARTNER_LIMIT 1024
#define DJ_NODE_LIMIT 65536
#define DJ_ROUTE_LIMIT 10000000
#define DJ_AREA_LIMIT 1000000
#define DJ_LINK_LIMIT 64  /* both sides together */
#define DJ_STP_LIMIT 32   /* on each side */
#define DJ_RULE_LIMIT 256 /* number rules, and carrier_digits pairs, of each partner */
#define DJ_INSTANCES 16
#define DJ_ANY (-1)

enum dj_nature_rule { DJ_NATURE_KEPT, DJ_NATURE_SET_NATIONAL, DJ_NATURE_SET_INTERNATIONAL };

/* A partner's own prefix rule. Of each direction's rules, the first that matches is applied. */
struct dj_number_rule {
    bool outgoing; /* for numbers sent to the partner, after conversion; else for its own, before */
    bool final;    /* no conversion follows it */
    int operation; /* a specifier or DJ_ANY */
    int parameter; /* a tag; DJ_ANY matches only what is converted by default */
    char prefix[DJ_PREFIX_DIGITS + 1];
    uint8_t min_length, max_length;
    uint8_t strip;
    char prepend[DJ_PREFIX_DIGITS + 1];
    enum dj_nature_rule nature;
};

struct dj_numbering {
    char country_code[4], trunk_prefix[8], international_prefix[8]; /* a prefix may be empty */
    uint8_t min_digits;
    bool international_form;
    struct dj_prefixes own_prefixes;
    struct dj_number_rule *rules;
    size_t rule_count;
};

struct dj_charging {
    struct dj_code area, carrier;
};

struct dj_carrier_pair {
    struct dj_code from, to;
};

enum dj_feature { DJ_FEATURE_USCF = 1, DJ_FEATURE_ANSWER_HOLD = 2 };
enum dj_lata_triggers { DJ_LATA_LOCAL, DJ_LATA_CLEAR, DJ_LATA_PASS };

struct dj_partner {
    const char *name;
    size_t index; /* in the plan's `partners` */
    enum dj_side side;
    uint64_t links; /* bit n: the link in slot n serves it */
    struct dj_numbering numbering;
    struct dj_charging charging;
    int category3; /* DJ_ANY if it has none */
    enum dj_digit_order digit_order;
    bool omit_when_too_long, keep_national, drop_unmapped, segmentation;
    unsigned features;
    enum dj_lata_triggers lata_triggers;
    bool denied[DJ_OPERATIONS];
    struct dj_prefixes min_prefixes; /* values: the partner */
    struct dj_map market_ids;        /* values: the partner */
    struct dj_carrier_pair *carrier_digits;
    size_t carrier_digit_count;
    uint32_t rate, burst; /* new queries a second, 0 for no limit; and how many at once */
};

struct dj_node {
    const char *name;
    const struct dj_partner *partner;
    size_t index; /* in the plan's `nodes` */
    uint32_t point_code, alias;
    const char *title; /* up to 15 digits, or NULL */
};

struct dj_route {
    const struct dj_partner *partner;
    const struct dj_node *node;  /* NULL hands the title on to `stp` */
    const struct dj_route *next; /* with the same prefix; set by the plan */
    uint32_t stp;
    int16_t translation_type; /* or DJ_ANY */
    uint8_t ssn;
    uint8_t title_indicator;         /* for an STP; 0 is the side's default */
    int16_t onward_translation_type; /* for an STP; DJ_ANY keeps it */
};

struct dj_side_plan {
    uint32_t point_code;
    uint8_t network_indicator, sls_bits;
    uint16_t max_sccp_octets;
    bool send_priority; /* false leaves MP 0 */
    enum dj_point_code_format format;
    uint32_t stps[DJ_STP_LIMIT];
    size_t stp_count;
    /* Filled by the functions below. */
    struct dj_map by_point_code, by_alias; /* this side's nodes */
    struct dj_prefixes by_title, routes;
};

/* An instance of a cluster, this one included, with the point codes that reach it alone. */
struct dj_member {
    bool present;
    uint32_t point_code[DJ_SIDES];
};

struct dj_plan {
    struct dj_side_plan sides[DJ_SIDES];
    struct dj_member members[DJ_INSTANCES];
    uint16_t timers[DJ_OPERATIONS]; /* seconds, up to 3600; 0 takes the catalogue's */
    uint16_t grace_seconds;
    uint16_t reassembly_seconds, subsystem_test_seconds, audit_seconds;
    uint32_t call_seconds, registration_seconds; /* how long each is remembered */
    /* Filled by the functions below. */
    struct dj_partner **partners;
    struct dj_node **nodes;
    size_t partner_count, node_count, route_count;
    struct dj_map areas;
    struct dj_plan_block *blocks;
};

/* A plan with every default and no partners, or NULL if memory runs out. */
struct dj_plan *dj_plan_new(void);
void dj_plan_free(struct dj_plan *plan);

/* Zeroed memory that lives as long as the plan, or NULL. */
void *dj_plan_allocate(struct dj_plan *plan, size_t size);

/* The four functions below copy what they are given, and return NULL or false at a limit or when memory
 * runs out. The caller looks for clashes first: a later entry hides an earlier one. */

/* A partner with its side's defaults, served by every link, for the caller to fill in. */
struct dj_partner *dj_plan_add_partner(struct dj_plan *plan, const char *name, enum dj_side side);
const struct dj_node *dj_plan_add_node(struct dj_plan *plan, const struct dj_node *node);
bool dj_plan_add_route(struct dj_plan *plan, const char *prefix, const struct dj_route *route);
/* `switch_number` may be DJ_ANY, for the rest of a market. */
bool dj_plan_add_area(struct dj_plan *plan, uint16_t market, int switch_number, const struct dj_charging *charging);

/* The node on `side` with this real point code, or NULL. */
static inline const struct dj_node *dj_plan_node(const struct dj_plan *plan, enum dj_side side, uint32_t point_code)
{
    return dj_map_find(&plan->sides[side].by_point_code, point_code);
}

/* The node that `side` knows by this alias, or NULL. It lives on the other side. */
static inline const struct dj_node *dj_plan_alias(const struct dj_plan *plan, enum dj_side side, uint32_t alias)
{
    return dj_map_find(&plan->sides[dj_side_other(side)].by_alias, alias);
}

bool dj_plan_is_stp(const struct dj_plan *plan, enum dj_side side, uint32_t point_code);

/* The route into `side` for a title, or NULL. `translation_type` is DJ_ANY if the title has none. */
const struct dj_route *dj_plan_route(const struct dj_plan *plan, enum dj_side side, const char *digits,
                                     int translation_type);

/* The charging area row for an MSCID (market << 8 | switch), or NULL. */
const struct dj_charging *dj_plan_area(const struct dj_plan *plan, uint32_t mscid);

/* Converts a telephony number between two partners' plans, as the relay does for a parameter that is
 * converted by default, their own rules included. `operation` and `tag` may be DJ_ANY. */
void dj_number_convert(const struct dj_partner *from, const struct dj_partner *to, int operation, int tag,
                       struct dj_digits *number);
