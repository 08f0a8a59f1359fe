/* The deterministic simulation. Its invariants:
 * - a reply reaches only the node that asked, under that node's own ID (nodes.c);
 * - no national parameter or foreign point code crosses unmapped (nodes.c);
 * - every transaction ends with exactly one record;
 * - every slot and plan is given back, and only a reload allocates.
 * DEJIMA_SEEDS=FIRST-LAST runs other seeds. */
#include "allocator.h"
#include "world.h"

#include <stdlib.h>

#define STEP_MS 25
#define QUIET_MS 120000 /* longer than any timer here */

static void schedule(struct world *world, struct flight flight)
{
    uint32_t longest_ms = world_roll(world, 25) ? 150 : 25000;
    flight.due_us = world->rig->now.monotonic_us + 1000ULL * world_roll(world, longest_ms);
    assert_in_range(world->flight_count, 0, WORLD_FLIGHTS - 1);
    world->flights[world->flight_count++] = flight;
}

void world_launch(struct world *world, struct rig_packet packet, bool to_gateway, int opens)
{
    uint32_t fate = world_roll(world, 25);
    int copies = fate == 0 ? 0 : fate == 1 ? 2 : 1;
    while (copies-- > 0)
        schedule(world, (struct flight){.packet = packet, .to_gateway = to_gateway, .opens = opens});
}

static void count_record(void *context, const struct dj_record *record)
{
    struct world *world = context;
    struct dj_reader min = dj_reader_of(dj_span_of(record->facts->min + 1, 4));
    uint32_t number = dj_read_be(&min, 4);
    assert_true(record->facts->has & DJ_HAS_MIN);
    assert_in_range(number, 0, world->query_count - 1);
    struct query *query = &world->queries[number];
    assert_string_equal(record->from_node, rig_places[query->asker].name);
    query->records++;
    assert_true(query->records <= query->arrivals);
    world->outcomes[record->outcome]++;
}

static void collect(struct world *world)
{
    for (size_t i = 0; i < world->rig->sent_count; i++) {
        node_inspect(world, &world->rig->sent[i]);
        world_launch(world, world->rig->sent[i], false, DJ_ANY);
    }
}

static void land(struct world *world, struct flight *flight)
{
    if (!flight->to_gateway) {
        node_react(world, &flight->packet);
        return;
    }
    flight->packet.link += world_roll(world, 3);
    if (!world->rig->links[flight->packet.link].active)
        return;
    if (flight->opens != DJ_ANY) {
        struct query *query = &world->queries[flight->opens];
        query->arrivals += query->asker != ANSI_OTHER || !world->variant.without_other;
    }
    rig_deliver(world->rig, flight->packet);
    collect(world);
}

static void step(struct world *world)
{
    rig_wait(world->rig, STEP_MS);
    collect(world);
    for (size_t i = world->flight_count; i-- > 0;) {
        if (world->flights[i].due_us <= world->rig->now.monotonic_us) {
            struct flight flight = world->flights[i];
            world->flights[i] = world->flights[--world->flight_count];
            land(world, &flight);
        }
    }
}

static void reload(struct world *world)
{
    size_t before = allocator_calls();
    world->variant.reversed = world_roll(world, 2);
    world->variant.without_other = world_roll(world, 6) == 0;
    world->variant.msc_alias = world_roll(world, 6) ? 0 : WORLD_SECOND_ALIAS;
    rig_adopt(world->rig, rig_plan(world->variant));
    world->reload_allocations += allocator_calls() - before;
}

/* What a failed link had not yet delivered is handed back to the relay. */
static void change_link(struct world *world, enum rig_link link)
{
    struct rig *rig = world->rig;
    bool active = world_roll(world, 4) > 0;
    rig_link(rig, link, (struct dj_link_state){.active = active, .asp = link % 3 == 1, .priority = link % 3 == 2});
    for (size_t i = world->flight_count; !active && i-- > 0;) {
        struct flight *flight = &world->flights[i];
        if (flight->to_gateway || flight->packet.link != link)
            continue;
        struct dj_transfer transfer = rig_transfer(&flight->packet);
        rig_forget(rig);
        dj_relay_reroute(rig->relay, rig->links[link].side, &transfer);
        if (rig->sent_count == 0) {
            *flight = world->flights[--world->flight_count];
        } else {
            assert_int_equal(rig->links[rig->sent[0].link].side, rig->links[link].side);
            flight->packet = rig->sent[0];
        }
    }
}

static void disturb(struct world *world)
{
    static const enum dj_network_event_kind kinds[] = {DJ_DUNA, DJ_DRST, DJ_SCON, DJ_DAVA, DJ_DAVA, DJ_DAUD};
    enum rig_link link = world_roll(world, RIG_LINKS);
    uint32_t choice = world_roll(world, 200);
    if (choice == 0) {
        reload(world);
    } else if (choice < 6) {
        change_link(world, link);
    } else if (choice < 12) {
        world->rig->pressure[link] = world_roll(world, 6) ? DJ_PRESSURE_NONE : world_roll(world, 4);
    } else if (choice < 18 && world->rig->links[link].active) {
        struct dj_network_event event = {.kind = kinds[world_roll(world, DJ_COUNT(kinds))], .level = 1};
        event.point_code = rig_places[world_roll(world, RIG_NODES)].point_code;
        rig_event(world->rig, link, event);
    }
}

static void check_records(struct world *world)
{
    uint64_t reassembled = 0;
    for (const struct query *query = world->queries; query < world->queries + world->query_count; query++) {
        if (query->segmented)
            reassembled += query->records;
        else
            assert_int_equal(query->records, query->arrivals);
    }
    assert_int_equal(reassembled, dj_relay_counters(world->rig->relay)->reassembled);
    assert_int_equal(world->outcomes[DJ_OUTCOME_RESULT], world->results_relayed);
}

/* The gauge could be wrong too, so the table is filled to its limit once more. */
static void check_slots(struct rig *rig)
{
    assert_int_equal(dj_relay_counters(rig->relay)->open, 0);
    assert_int_equal(rig->plans, 1);
    rig->record = NULL;
    for (enum rig_link link = 0; link < RIG_LINKS; link++) {
        rig_link(rig, link, (struct dj_link_state){0});
        rig_link(rig, link, (struct dj_link_state){.active = true});
        rig->pressure[link] = DJ_PRESSURE_NONE;
    }
    for (int i = 0; i < WORLD_TRANSACTIONS; i++)
        rig_ask(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, DJ_RESOURCE_SHORTAGE, "table_full");
}

/* Adds the run's outcomes to `outcomes`. */
static void simulate(struct world *world, uint64_t seed, uint64_t outcomes[DJ_OUTCOMES])
{
    struct dj_relay_limits limits = {.instance_id = (uint8_t)(seed % DJ_INSTANCES),
                                     .transactions = WORLD_TRANSACTIONS,
                                     .calls = 16,
                                     .registrations = 16,
                                     .reassemblies = WORLD_REASSEMBLIES,
                                     .seed = seed};
    memset(world, 0, sizeof *world);
    world->dice = seed << 32;
    world->rig = rig_new(NULL, &limits);
    world->rig->record = count_record;
    world->rig->context = world;
    for (enum rig_link link = 0; link < RIG_LINKS; link++)
        change_link(world, link);

    size_t allocations = allocator_calls();
    while (world->query_count < WORLD_QUERIES) {
        if (world_roll(world, 4) == 0)
            node_ask(world);
        disturb(world);
        step(world);
    }
    while (world->flight_count > 0)
        step(world);
    rig_wait(world->rig, QUIET_MS);
    assert_int_equal(allocator_calls() - allocations, world->reload_allocations);
    check_records(world);
    check_slots(world->rig);
    rig_free(world->rig);
    for (size_t outcome = 0; outcome < DJ_OUTCOMES; outcome++)
        outcomes[outcome] += world->outcomes[outcome];
}

static void the_invariants_hold_whatever_the_network_does(void **state)
{
    static struct world world;
    uint64_t outcomes[DJ_OUTCOMES] = {0};
    const char *seeds = getenv("DEJIMA_SEEDS");
    char *rest;
    uint64_t first = strtoull(seeds ? seeds : "1-20", &rest, 10);
    uint64_t last = *rest == '-' ? strtoull(rest + 1, NULL, 10) : first;
    (void)state;
    for (uint64_t seed = first; seed <= last; seed++) {
        print_message("seed %llu\n", (unsigned long long)seed);
        simulate(&world, seed, outcomes);
    }
    /* A world in which little happens would prove little. No node here rejects, and nothing interrupts. */
    for (enum dj_outcome outcome = 0; outcome < DJ_OUTCOMES; outcome++) {
        print_message("%s: %llu\n", dj_outcome_name(outcome), (unsigned long long)outcomes[outcome]);
        assert_true(outcomes[outcome] > 0 || outcome == DJ_OUTCOME_REJECT || outcome == DJ_OUTCOME_INTERRUPTED);
    }
}

int run_simulation_tests(void)
{
    const struct CMUnitTest simulation[] = {cmocka_unit_test(the_invariants_hold_whatever_the_network_does)};
    return cmocka_run_group_tests(simulation, NULL, NULL);
}
