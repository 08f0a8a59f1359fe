#include "simulator/traffic.h"

#include "capture/explain.h"

#include <stdlib.h>

#define ESN_BASE 0x80000000U
#define UNROUTED_PREFIX_DIGITS 4

/* Where one side's subscribers come from. */
struct population {
    const struct dj_plan *plan;
    const struct company *home;
    struct min_prefix *prefixes;
    size_t prefix_count;
    const struct dj_node **mscs;
    size_t msc_count;
    bool spread;
};

static bool out_of_memory(FILE *faults)
{
    fputs("memory has run out\n", faults);
    return false;
}

static void write_node(const struct dj_node *node, uint8_t point_code[3], uint8_t alias[3])
{
    struct dj_writer real = dj_writer_of(point_code, 3), other = dj_writer_of(alias, 3);
    dj_write_le(&real, node->point_code, 3);
    dj_write_le(&other, node->alias, 3);
}

/* Leaves only the prefix under which the company's own MIN lies. */
static void narrow(struct population *population)
{
    struct min_prefix own = {{0}};
    memcpy(own.text, population->home->min, UNROUTED_PREFIX_DIGITS);
    for (size_t i = population->prefix_count; i > 0; i--)
        if (strncmp(population->home->min, population->prefixes[i - 1].text,
                    strlen(population->prefixes[i - 1].text)) == 0)
            own = population->prefixes[i - 1];
    population->prefixes[0] = own;
    population->prefix_count = 1;
}

/* Makes candidate number `n`. False if its MIN would repeat another, or does not lead to the right HLR. */
static bool make_subscriber(const struct population *population, uint64_t n, struct subscriber *subscriber)
{
    const struct company *home = population->home;
    const char *prefix = population->prefixes[n % population->prefix_count].text;
    uint64_t number = n / population->prefix_count, room = 1;
    for (size_t i = strlen(prefix); i < MIN_DIGITS; i++)
        room *= 10;
    char min[MIN_DIGITS + 1];
    min_compose(min, prefix, number);
    const struct dj_node *hlr = home->hlr_by_title
                                    ? min_destination(population->plan, home->partner, min, TRANSLATION_TO_HLR)
                                    : home->nodes[NODE_HLR];
    const struct dj_node *msc = population->mscs[dj_hash(n) % population->msc_count];
    /* The scenarios' own subscriber may have left other charging data in the gateway's memory. */
    bool taken = room > 1 && strcmp(min, home->min) == 0;
    if (number >= room || taken || !hlr || !msc || !min_belongs(home->partner, min) ||
        (!population->spread && hlr != home->nodes[NODE_HLR]))
        return false;
    struct dj_writer digits = dj_writer_of(subscriber->min, sizeof subscriber->min);
    struct dj_writer esn = dj_writer_of(subscriber->esn, sizeof subscriber->esn);
    dj_bcd_write(&digits, min, MIN_DIGITS);
    dj_write_be(&esn, ESN_BASE | (uint32_t)n, 4);
    write_node(hlr, subscriber->hlr, subscriber->hlr_alias);
    write_node(msc, subscriber->msc, subscriber->msc_alias);
    return true;
}

/* In a shuffled order, the same in every run, so that a gateway's caches get no help. */
static uint32_t fill_population(const struct population *population, struct subscriber *subscribers, uint32_t wanted)
{
    uint32_t count = 0;
    for (uint64_t n = 0; count < wanted && n < (uint64_t)wanted * 4 + 1000000; n++) {
        struct subscriber subscriber;
        if (!make_subscriber(population, n, &subscriber))
            continue;
        uint32_t place = (uint32_t)(dj_hash(~n) % (count + 1));
        subscribers[count++] = subscribers[place];
        subscribers[place] = subscriber;
    }
    return count;
}

static bool populate(struct traffic *traffic, const struct programme *programme,
                     const struct traffic_settings *settings, enum dj_side side, FILE *faults)
{
    const struct dj_plan *plan = programme->plan;
    const struct company *visited = &programme->companies[dj_side_other(side)];
    struct population population = {.plan = plan, .home = &programme->companies[side], .spread = settings->spread};
    population.prefixes = min_prefixes_list(plan, population.home->partner, &population.prefix_count);
    population.mscs = calloc(plan->node_count, sizeof(struct dj_node *));
    traffic->subscribers[side] = calloc(settings->subscribers, sizeof(struct subscriber));
    bool allocated = population.prefixes && population.mscs && traffic->subscribers[side];
    for (size_t i = 0; allocated && i < plan->node_count; i++)
        if (settings->spread ? plan->nodes[i]->partner == visited->partner : plan->nodes[i] == visited->nodes[NODE_MSC])
            population.mscs[population.msc_count++] = plan->nodes[i];
    if (allocated && population.msc_count > 0) {
        if (!settings->spread)
            narrow(&population);
        traffic->subscriber_count[side] =
            fill_population(&population, traffic->subscribers[side], settings->subscribers);
    }
    free(population.prefixes);
    free(population.mscs);
    if (!allocated)
        return out_of_memory(faults);
    if (traffic->subscriber_count[side] == 0)
        fprintf(faults, "no MINs were found that are %s's and lead to its HLR\n", population.home->partner->name);
    return traffic->subscriber_count[side] > 0;
}

static bool add_flow(struct traffic *traffic, const struct scenario *scenario, const struct cast *cast, bool direct,
                     FILE *faults)
{
    uint8_t operation;
    const struct dj_partner *denier = cast_denier(cast, scenario, &operation);
    if (denier)
        fprintf(faults, "%s is left out: %s denies %s\n", scenario->name, denier->name,
                explain_operation_name(operation).text);
    if (denier || !cast_crosses(cast, &scenario->steps[0]))
        return true;
    struct flow *flow = &traffic->flows[traffic->flow_count++];
    flow->scenario = scenario;
    flow->cast = *cast;
    flow->asker = cast_actor(cast, scenario->steps[0].from).side;
    for (size_t i = 0; i < 2; i++)
        if (!stencil_cut(&flow->sent[i], cast, &scenario->steps[i], AS_SENT, direct, faults) ||
            !stencil_cut(&flow->expected[i], cast, &scenario->steps[i], AS_ARRIVES, direct, faults))
            return false;
    return true;
}

bool traffic_prepare(struct traffic *traffic, const struct programme *programme,
                     const struct traffic_settings *settings, const bool plays[DJ_SIDES], FILE *faults)
{
    *traffic = (struct traffic){
        .flows = calloc(DJ_SIDES * programme->count, sizeof *traffic->flows),
        .draw = calloc(DJ_SIDES * programme->count * SCENARIO_WEIGHT_LIMIT, sizeof *traffic->draw),
    };
    if (!traffic->flows || !traffic->draw)
        return out_of_memory(faults);
    for (enum dj_side home = DJ_JJ; home < DJ_SIDES; home++) {
        if (!programme->homes[home])
            continue;
        struct cast cast = programme_cast(programme, home);
        for (size_t i = 0; i < programme->count; i++)
            if (!add_flow(traffic, programme->scenarios[i], &cast, settings->direct, faults))
                return false;
        if (!populate(traffic, programme, settings, home, faults))
            return false;
    }
    for (size_t i = 0; i < traffic->flow_count; i++)
        for (unsigned n = 0; plays[traffic->flows[i].asker] && n < traffic->flows[i].scenario->weight; n++)
            traffic->draw[traffic->draw_count++] = (uint16_t)i;
    if (traffic->flow_count == 0)
        fputs("no transaction of this load can cross the gateway\n", faults);
    return traffic->flow_count > 0;
}

void traffic_free(struct traffic *traffic)
{
    free(traffic->flows);
    free(traffic->draw);
    for (size_t side = 0; side < DJ_SIDES; side++)
        free(traffic->subscribers[side]);
}
