#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

const struct rig_place rig_places[RIG_NODES] = {
    [JJ_HLR] = {"kaede-hlr", DJ_JJ, 0x1410, 0xF00710},      [JJ_MSC] = {"kaede-msc", DJ_JJ, 0x1411, 0xF00711},
    [JJ_OTHER] = {"sumire-hlr", DJ_JJ, 0x2820, 0xF00820},   [ANSI_HLR] = {"tundra-hlr", DJ_ANSI, 0xC90401, 0x0301},
    [ANSI_MSC] = {"tundra-msc", DJ_ANSI, 0xC90402, 0x0302}, [ANSI_OTHER] = {"pampa-msc", DJ_ANSI, 0x091E02, 0x0402},
};
const uint32_t rig_own[DJ_SIDES] = {0x0223, 0xF00101};
const uint32_t rig_stp[DJ_SIDES] = {0x0221, 0x020202};

static const struct {
    const char *name;
    enum rig_node first, last;
} carriers[] = {{"kaede", JJ_HLR, JJ_MSC},
                {"sumire", JJ_OTHER, JJ_OTHER},
                {"tundra", ANSI_HLR, ANSI_MSC},
                {"pampa", ANSI_OTHER, ANSI_OTHER}};

static void add_carrier(struct dj_plan *plan, size_t index, struct rig_variant variant)
{
    enum dj_side side = rig_places[carriers[index].first].side;
    struct dj_partner *partner = dj_plan_add_partner(plan, carriers[index].name, side);
    assert_non_null(partner);
    snprintf(partner->numbering.country_code, sizeof partner->numbering.country_code, side == DJ_JJ ? "81" : "1");
    if (side == DJ_ANSI) {
        partner->charging = (struct dj_charging){{"80000"}, {"0060"}};
        partner->category3 = 4;
    }
    for (enum rig_node at = carriers[index].first; at <= carriers[index].last; at++) {
        struct dj_node node = {.name = rig_places[at].name,
                               .partner = partner,
                               .point_code = rig_places[at].point_code,
                               .alias = at == JJ_MSC && variant.msc_alias ? variant.msc_alias : rig_places[at].alias};
        if (at != ANSI_OTHER || !variant.without_other)
            assert_non_null(dj_plan_add_node(plan, &node));
    }
}

struct dj_plan *rig_plan(struct rig_variant variant)
{
    struct dj_plan *plan = dj_plan_new();
    assert_non_null(plan);
    for (size_t side = 0; side < DJ_SIDES; side++) {
        plan->sides[side].point_code = rig_own[side];
        plan->sides[side].stps[plan->sides[side].stp_count++] = rig_stp[side];
    }
    for (size_t i = 0; i < DJ_COUNT(carriers); i++)
        add_carrier(plan, variant.reversed ? DJ_COUNT(carriers) - 1 - i : i, variant);
    return plan;
}

static bool keep_packet(void *context, unsigned link, const struct dj_transfer *transfer)
{
    struct rig *rig = context;
    assert_in_range(link, 0, RIG_LINKS - 1);
    assert_true(rig->links[link].active);
    if (rig->pressure[link] == DJ_PRESSURE_FULL)
        return false;
    assert_in_range(rig->sent_count, 0, RIG_KEPT - 1);
    assert_in_range(transfer->payload.length, 1, RIG_PACKET_OCTETS);
    struct rig_packet *packet = &rig->sent[rig->sent_count++];
    *packet = (struct rig_packet){.link = link, .label = *transfer, .length = transfer->payload.length};
    memcpy(packet->octets, transfer->payload.data, packet->length);
    return true;
}

static void keep_record(void *context, const struct dj_record *record)
{
    struct rig *rig = context;
    if (rig->record) {
        rig->record(rig->context, record);
        return;
    }
    assert_in_range(rig->record_count, 0, RIG_KEPT - 1);
    struct rig_record *kept = &rig->records[rig->record_count++];
    kept->outcome = record->outcome;
    kept->lasted_ms = record->ended_ms - record->started_ms;
    kept->facts = *record->facts;
    snprintf(kept->cause, sizeof kept->cause, "%s", record->cause ? record->cause : "");
    snprintf(kept->from_node, sizeof kept->from_node, "%s", record->from_node);
}

static void keep_announcement(void *context, unsigned link, const struct dj_network_event *event)
{
    struct rig *rig = context;
    assert_true(rig->links[link].active);
    assert_in_range(rig->announced_count, 0, RIG_KEPT - 1);
    rig->announced[rig->announced_count++] = (struct rig_announcement){link, *event};
}

static enum dj_pressure tell_pressure(void *context, unsigned link, uint8_t sls)
{
    (void)sls;
    return ((struct rig *)context)->pressure[link];
}

static void retire_plan(void *context, struct dj_plan *plan)
{
    ((struct rig *)context)->plans--;
    dj_plan_free(plan);
}

struct rig *rig_new(struct dj_plan *plan, const struct dj_relay_limits *limits)
{
    static const struct dj_relay_limits small = {
        .instance_id = 5, .transactions = 32, .calls = 8, .registrations = 8, .reassemblies = 4, .seed = 1};
    struct rig *rig = calloc(1, sizeof *rig);
    assert_non_null(rig);
    struct dj_host host = {.context = rig,
                           .send = keep_packet,
                           .record = keep_record,
                           .pressure = tell_pressure,
                           .announce = keep_announcement,
                           .retire = retire_plan};
    /* Between two ticks, and close to where 32 bits of milliseconds would wrap. */
    rig->now = (struct dj_time){.monotonic_us = 4294960037000, .utc_ms = 1800000000250};
    rig->plans = 1;
    rig->relay =
        dj_relay_new(plan ? plan : rig_plan((struct rig_variant){0}), limits ? limits : &small, &host, rig->now);
    assert_non_null(rig->relay);
    for (enum rig_link link = 0; link < RIG_LINKS; link++)
        rig_link(rig, link, (struct dj_link_state){.active = link == JJ_A || link == ANSI_A});
    rig_wait(rig, 100);
    return rig;
}

void rig_free(struct rig *rig)
{
    dj_relay_free(rig->relay);
    assert_int_equal(rig->plans, 0);
    free(rig);
}

int rig_set_up(void **state)
{
    *state = rig_new(NULL, NULL);
    return 0;
}

int rig_tear_down(void **state)
{
    rig_free(*state);
    return 0;
}

void rig_forget(struct rig *rig)
{
    rig->sent_count = rig->record_count = rig->announced_count = 0;
}

void rig_adopt(struct rig *rig, struct dj_plan *plan)
{
    rig_forget(rig);
    rig->plans++;
    assert_true(dj_relay_adopt(rig->relay, plan));
}

void rig_wait(struct rig *rig, uint64_t milliseconds)
{
    rig_forget(rig);
    while (milliseconds > 0) {
        uint64_t step = milliseconds < 100 ? milliseconds : 100;
        milliseconds -= step;
        rig->now.monotonic_us += step * 1000;
        rig->now.utc_ms += (int64_t)step;
        dj_relay_advance(rig->relay, rig->now);
    }
}

void rig_link(struct rig *rig, enum rig_link link, struct dj_link_state state)
{
    rig_forget(rig);
    state.side = link < ANSI_A ? DJ_JJ : DJ_ANSI;
    rig->links[link] = state;
    dj_relay_set_link(rig->relay, link, &state);
}

uint64_t rig_count(struct rig *rig, enum dj_reason reason)
{
    return dj_relay_counters(rig->relay)->reasons[reason];
}
