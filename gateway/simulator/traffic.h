/* What a load is made of: its kinds of transaction, and the subscribers for whom they run. */
#pragma once

#include "simulator/programme.h"
#include "simulator/stencil.h"

#define SUBSCRIBER_LIMIT 10000000 /* on each side */

/* One scenario in one roaming direction. */
struct flow {
    const struct scenario *scenario;
    struct cast cast;
    enum dj_side asker;
    struct stencil sent[2], expected[2]; /* the query, then its answer */
};

struct traffic_settings {
    uint32_t subscribers; /* wanted on each side */
    bool spread;          /* over all the routes and nodes of the two partners */
    bool direct;          /* no gateway is in between */
};

struct traffic {
    struct flow *flows;
    size_t flow_count;
    struct subscriber *subscribers[DJ_SIDES]; /* by home side */
    uint32_t subscriber_count[DJ_SIDES];
    uint16_t *draw; /* the flows that are asked here, each as often as its weight */
    size_t draw_count;
};

/* False, with the cause written to `faults`. Free it either way. */
bool traffic_prepare(struct traffic *traffic, const struct programme *programme,
                     const struct traffic_settings *settings, const bool plays[DJ_SIDES], FILE *faults);
void traffic_free(struct traffic *traffic);
