/* Keeps each plan while transactions use it, and carries partners' counters from one to the next. */
#include "relay/stages.h"

#include <stdio.h>
#include <stdlib.h>

static struct dj_partner_state *earlier_state(const struct dj_generation *earlier, const struct dj_partner *partner)
{
    size_t count = earlier ? earlier->plan->partner_count : 0;
    /* Starting at its own place finds it at once, unless the partners have been reordered. */
    for (size_t i = 0; i < count; i++) {
        const struct dj_partner *candidate = earlier->plan->partners[(partner->index + i) % count];
        if (candidate->side == partner->side && strcmp(candidate->name, partner->name) == 0)
            return dj_partner_state(earlier, candidate);
    }
    return NULL;
}

static struct dj_partner_state *state_for(const struct dj_generation *earlier, const struct dj_partner *partner)
{
    struct dj_partner_state *state = earlier_state(earlier, partner);
    if (!state) {
        state = calloc(1, sizeof *state);
        if (!state)
            return NULL;
        snprintf(state->counters.name, sizeof state->counters.name, "%s", partner->name);
        state->counters.side = partner->side;
    }
    state->users++;
    return state;
}

static void generation_free(struct dj_generation *generation)
{
    for (size_t i = 0; generation->partners && generation->partners[i]; i++)
        if (--generation->partners[i]->users == 0)
            free(generation->partners[i]);
    free(generation->partners);
    free(generation->counters);
    free(generation);
}

static struct dj_generation *generation_new(const struct dj_generation *earlier, struct dj_plan *plan)
{
    struct dj_generation *generation = calloc(1, sizeof *generation);
    if (!generation)
        return NULL;
    generation->plan = plan;
    generation->users = 1;
    generation->partners = calloc(plan->partner_count + 1, sizeof *generation->partners);
    generation->counters = calloc(plan->partner_count + 1, sizeof *generation->counters);
    bool whole = generation->partners && generation->counters;
    for (size_t i = 0; whole && i < plan->partner_count; i++) {
        generation->partners[i] = state_for(earlier, plan->partners[i]);
        whole = generation->partners[i];
    }
    if (whole)
        return generation;
    generation_free(generation);
    return NULL;
}

bool dj_generation_adopt(struct dj_relay *relay, struct dj_plan *plan)
{
    struct dj_generation *earlier = relay->current;
    struct dj_generation *generation = relay->generation_count < DJ_PLAN_LIMIT ? generation_new(earlier, plan) : NULL;
    if (!generation)
        return false;
    for (size_t i = 0; i < plan->partner_count; i++) {
        generation->partners[i]->links = plan->partners[i]->links;
        generation->counters[i] = &generation->partners[i]->counters;
    }
    if (earlier)
        dj_announce_aliases_lost(relay, plan);
    relay->current = generation;
    relay->generation_count++;
    if (earlier)
        dj_generation_release(relay, earlier);
    return true;
}

void dj_generation_release(struct dj_relay *relay, struct dj_generation *generation)
{
    if (--generation->users > 0)
        return;
    struct dj_plan *plan = generation->plan;
    generation_free(generation);
    relay->generation_count--;
    if (relay->host.retire)
        relay->host.retire(relay->host.context, plan);
    else
        dj_plan_free(plan);
}
