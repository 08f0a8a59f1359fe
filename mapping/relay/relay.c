/* A relay's life and its clock. */
#include "relay/reserve.h"
#include "relay/stages.h"

#include <stdlib.h>

static void free_tables(struct dj_relay *relay)
{
    dj_transactions_free(&relay->transactions);
    dj_memory_free(&relay->calls);
    dj_memory_free(&relay->registrations);
    dj_reassemblies_free(relay->reassemblies);
    dj_unreserve(relay->waiting);
    free(relay->ways);
    free(relay);
}

struct dj_relay *dj_relay_new(struct dj_plan *plan, const struct dj_relay_limits *limits, const struct dj_host *host,
                              struct dj_time now)
{
    struct dj_relay *relay = calloc(1, sizeof *relay);
    if (!relay)
        return NULL;
    relay->host = *host;
    relay->now = now;
    relay->instance_id = limits->instance_id;
    /* Instances share aliases, and a receiver tells segments apart by sender and reference alone. */
    relay->next_segment_reference = (uint32_t)dj_hash(limits->seed);
    relay->reassemblies = dj_reassemblies_new(limits->reassemblies);
    relay->waiting = dj_waiting_room_new();
    if (!relay->reassemblies || !relay->waiting ||
        !dj_transactions_init(&relay->transactions, limits, now.monotonic_us) ||
        !dj_memory_init(&relay->calls, limits->calls, limits->seed) ||
        !dj_memory_init(&relay->registrations, limits->registrations, limits->seed) || !dj_relay_adopt(relay, plan)) {
        free_tables(relay);
        return NULL;
    }
    return relay;
}

void dj_relay_free(struct dj_relay *relay)
{
    if (!relay)
        return;
    for (uint32_t slot = 1; slot <= relay->transactions.highest; slot++)
        if (relay->transactions.slots[slot].generation)
            dj_generation_release(relay, relay->transactions.slots[slot].generation);
    dj_generation_release(relay, relay->current);
    free_tables(relay);
}

bool dj_relay_adopt(struct dj_relay *relay, struct dj_plan *plan)
{
    struct dj_way *ways = dj_ways_for(relay, plan);
    if (!ways || !dj_generation_adopt(relay, plan)) {
        free(ways);
        return false;
    }
    free(relay->ways);
    relay->ways = ways;
    relay->clustered = plan->members[relay->instance_id].present;
    dj_ways_review(relay);
    return true;
}

const struct dj_plan *dj_relay_plan(const struct dj_relay *relay)
{
    return relay->current->plan;
}

void dj_relay_advance(struct dj_relay *relay, struct dj_time now)
{
    relay->now = now;
    if (now.monotonic_us < relay->next_tick_us)
        return;
    relay->next_tick_us = (now.monotonic_us / DJ_TICK_US + 1) * DJ_TICK_US;

    for (struct dj_transaction *late; (late = dj_transactions_expired(&relay->transactions, now.monotonic_us));)
        dj_transaction_end(relay, late, DJ_OUTCOME_TIMEOUT, DJ_REASON_NONE);
    dj_reassemblies_expire(relay);
    dj_charging_sweep(relay);
    dj_network_tick(relay);
}

void dj_relay_set_draining(struct dj_relay *relay, bool draining)
{
    relay->draining = draining;
}

void dj_relay_set_billing_failed(struct dj_relay *relay, bool failed)
{
    relay->billing_failed = failed;
}

void dj_relay_interrupt(struct dj_relay *relay)
{
    relay->links.recovering = 0;
    dj_waiting_release(relay);
    for (uint32_t slot = 1; slot <= relay->transactions.highest; slot++)
        if (relay->transactions.slots[slot].generation)
            dj_transaction_end(relay, &relay->transactions.slots[slot], DJ_OUTCOME_INTERRUPTED, DJ_REASON_NONE);
}

const struct dj_counters *dj_relay_counters(struct dj_relay *relay)
{
    struct dj_counters *counters = &relay->counters;
    dj_memory_settle(&relay->calls);
    dj_memory_settle(&relay->registrations);
    counters->open = relay->transactions.count;
    counters->open_limit = relay->transactions.limit;
    counters->calls = relay->calls.count;
    counters->registrations = relay->registrations.count;
    counters->partners = relay->current->counters;
    counters->partner_count = relay->current->plan->partner_count;
    return counters;
}

bool dj_relay_observe(struct dj_relay *relay, const struct dj_observer *observer)
{
    if (relay->observers.count == DJ_OBSERVER_LIMIT)
        return false;
    relay->observers.list[relay->observers.count++] = observer;
    return true;
}

void dj_relay_unobserve(struct dj_relay *relay, const struct dj_observer *observer)
{
    struct dj_observers *observers = &relay->observers;
    for (size_t i = 0; i < observers->count; i++) {
        if (observers->list[i] == observer) {
            observers->list[i] = observers->list[--observers->count];
            return;
        }
    }
}
