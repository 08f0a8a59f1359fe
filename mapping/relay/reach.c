/* The way to each destination: which links reach it, and which of them carries an SLS. */
#include "relay/stages.h"

#include <stdlib.h>

size_t dj_way_count(const struct dj_plan *plan)
{
    return plan->node_count + plan->sides[DJ_JJ].stp_count + plan->sides[DJ_ANSI].stp_count;
}

static struct dj_destination destination_at(const struct dj_plan *plan, size_t index)
{
    if (index < plan->node_count) {
        const struct dj_node *node = plan->nodes[index];
        return (struct dj_destination){.side = node->partner->side, .point_code = node->point_code, .node = node};
    }
    index -= plan->node_count;
    enum dj_side side = index < plan->sides[DJ_JJ].stp_count ? DJ_JJ : DJ_ANSI;
    if (side == DJ_ANSI)
        index -= plan->sides[DJ_JJ].stp_count;
    return (struct dj_destination){.side = side, .point_code = plan->sides[side].stps[index]};
}

struct dj_way *dj_way_to(const struct dj_relay *relay, enum dj_side side, uint32_t point_code)
{
    const struct dj_plan *plan = relay->current->plan;
    const struct dj_node *node = dj_plan_node(plan, side, point_code);
    if (node)
        return &relay->ways[node->index];
    size_t first = plan->node_count + (side == DJ_ANSI ? plan->sides[DJ_JJ].stp_count : 0);
    for (size_t i = 0; i < plan->sides[side].stp_count; i++)
        if (plan->sides[side].stps[i] == point_code)
            return &relay->ways[first + i];
    return NULL;
}

struct dj_way *dj_ways_for(const struct dj_relay *relay, const struct dj_plan *plan)
{
    size_t count = dj_way_count(plan);
    struct dj_way *ways = calloc(count + 1, sizeof *ways);
    for (size_t i = 0; ways && relay->current && i < count; i++) {
        struct dj_destination destination = destination_at(plan, i);
        const struct dj_way *earlier = dj_way_to(relay, destination.side, destination.point_code);
        if (earlier)
            ways[i] = *earlier;
        const struct dj_node *was = dj_plan_node(relay->current->plan, destination.side, destination.point_code);
        ways[i].alias_is_new = destination.node && (!was || was->alias != destination.node->alias);
    }
    return ways;
}

uint64_t dj_links_toward(const struct dj_relay *relay, enum dj_side side, uint32_t point_code)
{
    const struct dj_node *node = dj_plan_node(relay->current->plan, side, point_code);
    return node ? node->partner->links : UINT64_MAX;
}

static int nth_link(uint64_t links, unsigned n)
{
    for (n %= (unsigned)__builtin_popcountll(links); n > 0; n--)
        links &= links - 1;
    return __builtin_ctzll(links);
}

static uint64_t with_priority(const struct dj_link_table *table, uint64_t links, uint8_t priority)
{
    uint64_t chosen = 0;
    for (; links; links &= links - 1)
        if (table->priority[__builtin_ctzll(links)] == priority)
            chosen |= links & -links;
    return chosen;
}

int dj_link_choose(const struct dj_relay *relay, enum dj_side side, uint64_t links, const struct dj_way *way,
                   uint8_t sls)
{
    const struct dj_link_table *table = &relay->links;
    links &= table->of_side[side];
    uint64_t usable = links & table->active & ~(way ? way->unavailable : 0);
    if (!usable)
        return DJ_ANY;
    if (!(usable & (usable - 1)))
        return __builtin_ctzll(usable);
    if (way && (usable & ~way->restricted))
        usable &= ~way->restricted;

    uint8_t best = UINT8_MAX;
    for (uint64_t left = usable; left; left &= left - 1)
        if (table->priority[__builtin_ctzll(left)] < best)
            best = table->priority[__builtin_ctzll(left)];
    /* Each SLS has a home among all the links of a priority, so one link's failure moves no other's traffic. */
    uint64_t equals = with_priority(table, links, best);
    int home = nth_link(equals, sls);
    if (usable & dj_link_bit((unsigned)home))
        return home;
    return nth_link(usable & equals, sls / (unsigned)__builtin_popcountll(equals));
}

bool dj_relay_destination(const struct dj_relay *relay, size_t index, struct dj_destination *destination)
{
    if (index >= dj_way_count(relay->current->plan))
        return false;
    const struct dj_way *way = &relay->ways[index];
    *destination = destination_at(relay->current->plan, index);
    destination->reach = way->reach;
    destination->congestion = way->congestion;
    for (size_t i = 0; i < DJ_COUNT(way->prohibited); i++)
        destination->prohibited_subsystems += (unsigned)__builtin_popcountll(way->prohibited[i]);
    return true;
}

void dj_way_review(struct dj_relay *relay, size_t index)
{
    struct dj_way *way = &relay->ways[index];
    struct dj_destination destination = destination_at(relay->current->plan, index);
    uint64_t usable = relay->links.of_side[destination.side] & relay->links.active & ~way->unavailable;
    if (destination.node)
        usable &= destination.node->partner->links;
    enum dj_reach reach = usable & ~way->restricted ? DJ_REACHABLE : usable ? DJ_RESTRICTED : DJ_UNREACHABLE;
    if (destination.node && (reach != way->reach || way->alias_is_new))
        dj_announce_alias(relay, destination.node, (struct dj_network_event){.kind = dj_event_of_reach(reach)});
    way->alias_is_new = false;
    if (reach == way->reach)
        return;
    /* Q.714 5.2.3: a point that comes back starts with its subsystems allowed. */
    if (way->reach == DJ_UNREACHABLE) {
        memset(way->prohibited, 0, sizeof way->prohibited);
        way->congestion = 0;
    }
    way->reach = (uint8_t)reach;
    if (relay->host.reach_changed && dj_relay_destination(relay, index, &destination))
        relay->host.reach_changed(relay->host.context, &destination);
}

void dj_ways_review(struct dj_relay *relay)
{
    size_t count = dj_way_count(relay->current->plan);
    for (size_t i = 0; i < count; i++)
        dj_way_review(relay, i);
}

static void set_bit(uint64_t *set, uint64_t bit, bool value)
{
    *set = value ? *set | bit : *set & ~bit;
}

void dj_relay_set_link(struct dj_relay *relay, unsigned link, const struct dj_link_state *state)
{
    struct dj_link_table *table = &relay->links;
    uint64_t bit = dj_link_bit(link);
    bool was_active = table->active & bit;
    set_bit(&table->of_side[state->side], bit, true);
    set_bit(&table->of_side[dj_side_other(state->side)], bit, false);
    set_bit(&table->active, bit, state->active);
    set_bit(&table->recovering, bit, state->recovering);
    set_bit(&table->asp, bit, state->asp);
    table->priority[link] = state->priority;

    /* Forgotten on the way down, since an SG may send DUNA just before its ASPAC Ack (RFC 4666 4.5.1). */
    for (size_t i = 0; was_active && !state->active && i < dj_way_count(relay->current->plan); i++) {
        relay->ways[i].unavailable &= ~bit;
        relay->ways[i].restricted &= ~bit;
    }
    dj_ways_review(relay);
    if (state->active && !was_active && !state->asp)
        dj_announce_all_aliases(relay, link, state->side);
    dj_waiting_release(relay);
}
