/* Signalling network management (RFC 4666 4.5): obeyed for nodes, and told of their aliases. */
#include "relay/stages.h"

#define CONGESTION_STEP_US (3 * DJ_SECOND_US) /* M3UA has no message that must end a congestion */
#define EXPLAIN_INTERVAL_US DJ_SECOND_US
#define USER_UNEQUIPPED 1

void dj_announce(struct dj_relay *relay, uint64_t links, struct dj_network_event event)
{
    for (links &= relay->links.active; links && relay->host.announce; links &= links - 1)
        relay->host.announce(relay->host.context, (unsigned)__builtin_ctzll(links), &event);
}

void dj_announce_alias(struct dj_relay *relay, const struct dj_node *node, struct dj_network_event event)
{
    event.point_code = node->alias;
    dj_announce(relay, relay->links.of_side[dj_side_other(node->partner->side)] & ~relay->links.asp, event);
}

static void tell_state(struct dj_relay *relay, unsigned link, const struct dj_node *node)
{
    const struct dj_way *way = &relay->ways[node->index];
    struct dj_network_event event = {.kind = DJ_SCON, .point_code = node->alias, .level = way->congestion};
    if (way->congestion && way->reach != DJ_UNREACHABLE)
        dj_announce(relay, dj_link_bit(link), event);
    event.kind = dj_event_of_reach(way->reach);
    event.level = 0;
    dj_announce(relay, dj_link_bit(link), event);
}

static bool covers(const struct dj_network_event *event, uint32_t point_code)
{
    return event->mask >= 32 || event->point_code >> event->mask == point_code >> event->mask;
}

static size_t tell_aliases(struct dj_relay *relay, unsigned link, enum dj_side side,
                           const struct dj_network_event *asked)
{
    const struct dj_plan *plan = relay->current->plan;
    size_t told = 0;
    for (size_t i = 0; i < plan->node_count; i++) {
        if (plan->nodes[i]->partner->side != side && covers(asked, plan->nodes[i]->alias)) {
            tell_state(relay, link, plan->nodes[i]);
            told++;
        }
    }
    return told;
}

void dj_announce_all_aliases(struct dj_relay *relay, unsigned link, enum dj_side side)
{
    tell_aliases(relay, link, side, &(struct dj_network_event){.mask = 32});
}

void dj_announce_aliases_lost(struct dj_relay *relay, const struct dj_plan *next)
{
    const struct dj_plan *plan = relay->current->plan;
    for (size_t i = 0; i < plan->node_count; i++) {
        const struct dj_node *node = plan->nodes[i];
        const struct dj_node *heir = dj_plan_alias(next, dj_side_other(node->partner->side), node->alias);
        if (!heir || heir->point_code != node->point_code)
            dj_announce_alias(relay, node, (struct dj_network_event){.kind = DJ_DUNA});
    }
}

static void answer_audit(struct dj_relay *relay, unsigned link, enum dj_side side, const struct dj_network_event *audit)
{
    const struct dj_plan *plan = relay->current->plan;
    const struct dj_member *self = &plan->members[relay->instance_id];
    const struct dj_node *node = audit->mask ? NULL : dj_plan_alias(plan, side, audit->point_code);
    size_t told = audit->mask ? tell_aliases(relay, link, side, audit) : 0;
    if (node) {
        tell_state(relay, link, node);
        return;
    }
    uint32_t own[] = {plan->sides[side].point_code, self->point_code[side]};
    for (size_t i = 0; i < (self->present ? 2U : 1U); i++) {
        if (covers(audit, own[i])) {
            dj_announce(relay, dj_link_bit(link), (struct dj_network_event){.kind = DJ_DAVA, .point_code = own[i]});
            told++;
        }
    }
    if (told == 0)
        dj_announce(relay, dj_link_bit(link),
                    (struct dj_network_event){.kind = DJ_DUNA, .point_code = audit->point_code, .mask = audit->mask});
}

static void set_congestion(struct dj_relay *relay, struct dj_way *way, const struct dj_node *node, uint8_t level)
{
    bool changed = way->congestion != level;
    way->congestion = level;
    way->congestion_until_us = relay->now.monotonic_us + CONGESTION_STEP_US;
    if (node && changed)
        dj_announce_alias(relay, node, (struct dj_network_event){.kind = DJ_SCON, .level = level});
}

/* Q.714 5.3.4.2: SCCP counts as back once a test has drawn no new complaint, unless it is not there at all. */
static void lose_user_part(struct dj_relay *relay, struct dj_way *way, const struct dj_node *node,
                           const struct dj_network_event *event)
{
    uint64_t test_us = relay->current->plan->subsystem_test_seconds * DJ_SECOND_US;
    if (!node || event->user != DJ_SERVICE_SCCP)
        return;
    dj_subsystem_set(relay, node, DJ_SSN_MANAGEMENT, true);
    way->user_part_until_us = event->cause == USER_UNEQUIPPED ? 0 : relay->now.monotonic_us + 2 * test_us;
    dj_announce_alias(relay, node, *event);
}

static void obey(struct dj_relay *relay, unsigned link, size_t index, const struct dj_network_event *event)
{
    const struct dj_plan *plan = relay->current->plan;
    const struct dj_node *node = index < plan->node_count ? plan->nodes[index] : NULL;
    struct dj_way *way = &relay->ways[index];
    uint64_t bit = dj_link_bit(link);
    if (node && !(node->partner->links & bit))
        return;
    relay->ways_troubled = true;
    if (event->kind == DJ_SCON) {
        set_congestion(relay, way, node, event->level);
    } else if (event->kind == DJ_DUPU) {
        lose_user_part(relay, way, node, event);
    } else {
        way->unavailable = event->kind == DJ_DUNA ? way->unavailable | bit : way->unavailable & ~bit;
        way->restricted = event->kind == DJ_DRST ? way->restricted | bit : way->restricted & ~bit;
        dj_way_review(relay, index);
    }
}

void dj_relay_network_event(struct dj_relay *relay, unsigned link, const struct dj_network_event *event)
{
    enum dj_side side = relay->links.of_side[DJ_ANSI] & dj_link_bit(link) ? DJ_ANSI : DJ_JJ;
    dj_inbound_clear(relay);
    if (event->kind == DJ_DAUD) {
        answer_audit(relay, link, side, event);
    } else if (event->mask == 0) {
        const struct dj_way *way = dj_way_to(relay, side, event->point_code);
        if (way)
            obey(relay, link, (size_t)(way - relay->ways), event);
    } else {
        struct dj_destination destination;
        for (size_t i = 0; dj_relay_destination(relay, i, &destination); i++)
            if (destination.side == side && covers(event, destination.point_code))
                obey(relay, link, i, event);
    }
}

static void audit(struct dj_relay *relay, const struct dj_way *way, uint32_t point_code)
{
    dj_announce(relay, (way->unavailable | way->restricted) & relay->links.asp,
                (struct dj_network_event){.kind = DJ_DAUD, .point_code = point_code});
}

void dj_network_explain(struct dj_relay *relay, const struct dj_node *node, uint8_t ssn, uint8_t congestion)
{
    struct dj_way *way = &relay->ways[node->index];
    uint64_t link = dj_link_bit(relay->in.link);
    if (way->told_us && relay->now.monotonic_us < way->told_us + EXPLAIN_INTERVAL_US)
        return;
    way->told_us = relay->now.monotonic_us;
    if (congestion) {
        /* An ASP may send SCON too (RFC 4666 3.4.4). */
        dj_announce(relay, link,
                    (struct dj_network_event){.kind = DJ_SCON, .point_code = node->alias, .level = congestion});
    } else if (way->reach == DJ_UNREACHABLE) {
        dj_announce(relay, link & ~relay->links.asp,
                    (struct dj_network_event){.kind = DJ_DUNA, .point_code = node->alias});
        audit(relay, way, node->point_code);
        /* An ASP cannot send DUNA, so SCCP tells it; but not in a cluster, where a sibling may have a way. */
        if ((link & relay->links.asp) && !relay->clustered && ssn > DJ_SSN_MANAGEMENT)
            dj_subsystem_tell_sender(relay, node, ssn);
    } else if (dj_way_prohibits(way, ssn)) {
        dj_subsystem_tell_sender(relay, node, ssn);
    }
}

/* Returns whether the way still needs timers. */
static bool tick_way(struct dj_relay *relay, size_t index, bool audits, bool tests)
{
    struct dj_way *way = &relay->ways[index];
    uint64_t now = relay->now.monotonic_us;
    struct dj_destination destination;
    dj_relay_destination(relay, index, &destination);
    if (way->congestion && now >= way->congestion_until_us)
        set_congestion(relay, way, destination.node, way->congestion - 1);
    if (destination.node && way->user_part_until_us && now >= way->user_part_until_us)
        dj_subsystem_set(relay, destination.node, DJ_SSN_MANAGEMENT, false);
    if (audits)
        audit(relay, way, destination.point_code);
    if (tests && destination.node && destination.prohibited_subsystems)
        dj_subsystems_test(relay, destination.node);
    return way->congestion || way->unavailable || way->restricted || destination.prohibited_subsystems;
}

static bool is_due(uint64_t *due_us, uint64_t now_us, uint16_t seconds)
{
    if (now_us < *due_us)
        return false;
    *due_us = now_us + seconds * DJ_SECOND_US;
    return seconds > 0;
}

void dj_network_tick(struct dj_relay *relay)
{
    const struct dj_plan *plan = relay->current->plan;
    uint64_t now = relay->now.monotonic_us;
    bool audits = is_due(&relay->next_audit_us, now, plan->audit_seconds);
    bool tests = is_due(&relay->next_test_us, now, plan->subsystem_test_seconds);
    bool checks = is_due(&relay->next_second_us, now, 1);
    if (!relay->ways_troubled || !(audits || tests || checks))
        return;
    dj_inbound_clear(relay);
    relay->ways_troubled = false;
    for (size_t i = 0; i < dj_way_count(plan); i++)
        if (tick_way(relay, i, audits, tests))
            relay->ways_troubled = true;
}
