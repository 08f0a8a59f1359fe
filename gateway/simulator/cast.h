/* Who plays a scenario: a partner on each side with some of its nodes, all taken from the configuration. */
#pragma once

#include "simulator/scenario.h"

#include <dejima/plan.h>

#define MIN_DIGITS 10
#define CHOICE_LIMIT 64
#define TRANSLATION_TO_HLR 3 /* JJ-70.11 5.1.2 */
#define TRANSLATION_TO_MC 12

enum company_node { NODE_HLR, NODE_MC, NODE_MSC, NODE_MSC2, COMPANY_NODES };
enum company_number { NUMBER_MOBILE, NUMBER_TEMPORARY, NUMBER_FORWARD, NUMBER_CALLER, COMPANY_NUMBERS };

/* One side's partner. A node may play several parts. */
struct company {
    const struct dj_partner *partner;
    const struct dj_node *nodes[COMPANY_NODES];
    char min[MIN_DIGITS + 1];
    bool hlr_by_title, mc_by_title; /* the MIN's route leads there */
    uint32_t mscid;                 /* of its MSC; the second has the next switch number */
    uint32_t gateway;               /* the point code to which it sends titles */
    char numbers[COMPANY_NUMBERS][DJ_PREFIX_DIGITS + 1];
};

/* What the user has chosen, each as `jj.hlr=NAME` or the like; `partner=NAME` needs no side. */
struct choices {
    char *items[CHOICE_LIMIT];
    size_t count;
};

/* Fills in what is not chosen. False, with the cause written to `faults`. */
bool companies_choose(const struct dj_plan *plan, const struct choices *choices, struct company companies[DJ_SIDES],
                      FILE *faults);

/* The prefixes under which a partner's MINs may lie, in order: its routes', or else its `min_prefixes`,
 * or else the empty one. The caller frees the array. NULL if memory runs out. */
struct min_prefix {
    char text[DJ_PREFIX_DIGITS + 1];
};
struct min_prefix *min_prefixes_list(const struct dj_plan *plan, const struct dj_partner *partner, size_t *count);

/* Pads a prefix to a MIN with the low digits of `number`. */
void min_compose(char min[static MIN_DIGITS + 1], const char *prefix, uint64_t number);

/* Whether the partner may speak for this MIN. */
bool min_belongs(const struct dj_partner *partner, const char *min);

/* The partner's node to which a MIN is routed, or NULL. */
const struct dj_node *min_destination(const struct dj_plan *plan, const struct dj_partner *partner, const char *min,
                                      int translation_type);

/* One run of a scenario. */
struct cast {
    const struct dj_plan *plan;
    struct company companies[DJ_SIDES];
    enum dj_side home;
    uint32_t esn, call;
};

struct actor {
    enum dj_side side;
    const struct dj_node *node;
    uint8_t ssn;
    uint32_t mscid;
};

struct actor cast_actor(const struct cast *cast, enum part part);

/* Whether a step goes through the gateway. */
bool cast_crosses(const struct cast *cast, const struct step *step);

/* The partner that denies an operation which the scenario needs, or NULL. Sets `*operation`. */
const struct dj_partner *cast_denier(const struct cast *cast, const struct scenario *scenario, uint8_t *operation);

/* The text of a `{variable}`. False if there is none of that name. */
bool cast_variable(const struct cast *cast, const char *name, char *text, size_t size);

/* Whether a `[condition]` holds for a step: 1, 0, or -1 if there is none of that name. */
int cast_condition(const struct cast *cast, const struct step *step, const char *name);
