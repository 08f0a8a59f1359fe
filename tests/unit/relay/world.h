/* A simulated world around a rig: nodes that ask and answer, over a network that loses, repeats, delays and
 * reorders. Everything follows from one seed. */
#pragma once

#include "rig.h"

#define WORLD_QUERIES 2000
#define WORLD_FLIGHTS 2048
#define WORLD_TRANSACTIONS 40
#define WORLD_REASSEMBLIES 6

/* Every message of a transaction holds the query's number as its MIN, which the gateway never changes. */
struct query {
    enum rig_node asker;
    uint32_t id;
    bool segmented;
    unsigned arrivals; /* at the gateway, while it knew the asker */
    unsigned records;
};

struct flight {
    struct rig_packet packet;
    uint64_t due_us;
    bool to_gateway;
    int opens; /* the number of the query that it is or begins, or DJ_ANY */
};

struct world {
    struct rig *rig;
    uint64_t dice;
    struct rig_variant variant;
    struct query queries[WORLD_QUERIES];
    struct flight flights[WORLD_FLIGHTS];
    size_t query_count, flight_count;
    size_t reload_allocations;
    uint64_t outcomes[DJ_OUTCOMES];
    uint64_t results_relayed;
};

/* A number below `sides`. */
static inline uint32_t world_roll(struct world *world, uint32_t sides)
{
    return (uint32_t)(dj_hash(++world->dice) % sides);
}

/* simulation.c */

void world_launch(struct world *world, struct rig_packet packet, bool to_gateway, int opens);

/* nodes.c */

#define WORLD_SECOND_ALIAS 0xF00777 /* JJ_MSC's, in some plans */

void node_ask(struct world *world);
void node_react(struct world *world, const struct rig_packet *packet);
/* Checks a message that the gateway sends: who gets it, and what it holds. */
void node_inspect(struct world *world, const struct rig_packet *packet);
