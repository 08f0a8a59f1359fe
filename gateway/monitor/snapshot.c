#include "monitor/snapshot.h"

#include "monitor/model.h"
#include "system/clock.h"

#include <stdlib.h>

/* What one step copies, so that it holds up the relay for some tens of microseconds. */
#define PARTNERS_PER_STEP 8
#define DESTINATIONS_PER_STEP 128

struct copy {
    const struct vitals *vitals;
    struct snapshot *snapshot;
    const struct dj_plan *plan;
    uint64_t reloads; /* a new plan may have the address of an old one */
    size_t next_destination, transaction_room;
    bool failed;
};

static const char *keep_name(char text[static DJ_NAME_LIMIT + 1], const char *name)
{
    size_t length = strnlen(name, DJ_NAME_LIMIT);
    memcpy(text, name, length);
    text[length] = '\0';
    return text;
}

static void copy_gateway(struct snapshot *snapshot, const struct vitals *vitals, const struct dj_counters *counters)
{
    snapshot->gateway = (struct gateway_row){
        .name = keep_name(snapshot->instance, vitals->instance),
        .version = PACKAGE_VERSION,
        .id = vitals->sources.instance_id,
        .uptime_seconds = (clock_monotonic_us() - vitals->started_us) / 1000000,
        .draining = vitals->events[EVENT_DRAINING] > 0,
        .reload_failed = vitals->reload_failed,
        .open = counters->open,
        .open_limit = counters->open_limit,
        .calls = counters->calls,
        .registrations = counters->registrations,
        .segmented = counters->segmented,
        .reassembled = counters->reassembled,
        .response_microseconds = counters->response_microseconds,
        .notifications_lost = vitals->notifications_lost,
        .trace_lost = vitals->trace_lost,
    };
    for (enum dj_side side = 0; side < DJ_SIDES; side++)
        snapshot->sides[side] = (struct side_row){
            .side = dj_side_name(side), .received = counters->received[side], .sent = counters->sent[side]};
}

static void copy_tallies(struct snapshot *snapshot, const struct vitals *vitals, const struct dj_counters *counters)
{
    for (enum dj_reason reason = 1; reason < DJ_REASONS; reason++)
        snapshot->refusals[reason - 1] = (struct tally_row){dj_reason_name(reason), counters->reasons[reason]};
    for (enum dj_charging_source source = 1; source < DJ_SOURCES; source++)
        snapshot->charging[source - 1] =
            (struct tally_row){dj_charging_source_name(source), counters->charging_sources[source]};
    for (size_t event = 0; event < MONITOR_EVENTS; event++)
        snapshot->events[event] = (struct tally_row){model_events[event], vitals->events[event]};

    static const uint32_t bounds[] = DJ_RESPONSE_BOUNDS;
    uint64_t so_far = 0;
    for (size_t i = 0; i < DJ_RESPONSE_BUCKETS; i++) {
        so_far += counters->response_buckets[i];
        snapshot->responses[i] = (struct response_row){i + 1, i < DJ_COUNT(bounds) ? bounds[i] : UINT32_MAX, so_far};
    }
}

static void copy_siblings(struct copy *copy, const struct dj_counters *counters)
{
    struct snapshot *snapshot = copy->snapshot;
    for (size_t id = 0; id < DJ_INSTANCES; id++) {
        const struct dj_member *member = &copy->plan->members[id];
        if (!member->present || id == copy->vitals->sources.instance_id)
            continue;
        struct sibling_row *row = &snapshot->siblings[snapshot->counts[SECTION_SIBLINGS]++];
        *row = (struct sibling_row){
            .id = id, .handed_on = counters->handed_on[id], .taken_over = counters->taken_over[id]};
        for (enum dj_side side = 0; side < DJ_SIDES; side++) {
            row->texts[side] = dj_point_code_text(side, copy->plan->sides[side].format, member->point_code[side]);
            row->point_codes[side] = row->texts[side].text;
        }
    }
}

static uint64_t link_state_number(const char *state)
{
    for (size_t i = 0; model_link_states[i]; i++)
        if (strcmp(model_link_states[i], state) == 0)
            return i;
    return 0;
}

static void copy_links(struct snapshot *snapshot, const struct links *links)
{
    for (unsigned slot = 0; slot < DJ_LINK_LIMIT; slot++) {
        struct link_status link;
        if (!links_status(links, slot, &link))
            continue;
        struct link_row *row = &snapshot->links[snapshot->counts[SECTION_LINKS]++];
        *row = (struct link_row){
            .side = dj_side_name(link.settings->side),
            .transport = link.settings->transport == TRANSPORT_SCTP ? "sctp" : "tcp",
            .role = link.settings->role == ROLE_ASP ? "asp" : "sg",
            .up = link.active,
            .state = link_state_number(link.state),
            .associations = link.associations,
            .active_associations = link.active_associations,
            .pressure = link.pressure,
            .queued_octets = link.queued_octets,
            .received = link.received,
            .sent = link.sent,
            .received_octets = link.received_octets,
            .sent_octets = link.sent_octets,
            .errors_received = link.errors_received,
            .errors_sent = link.errors_sent,
            .discarded = link.discarded,
            .rejected = link.rejected_associations,
            .failures = link.failures,
        };
        row->name = keep_name(row->name_text, link.settings->name);
        snapshot->sides[link.settings->side].active_links += link.active;
    }
}

static void copy_stores(struct snapshot *snapshot, const struct monitor_sources *sources)
{
    struct billing_status billing;
    billing_status(sources->billing, &billing);
    snapshot->billing = (struct billing_row){
        .failed = billing.failed,
        .last_sequence = billing.last_sequence,
        .records = billing.records,
        .files = billing.files,
        .open_records = billing.open_records,
        .held_records = billing.held_records,
        .unrecorded = billing.unrecorded,
        .failures = billing.failures,
    };
    if (!sources->shared_memory)
        return;
    struct shared_memory_status redis;
    shared_memory_status(sources->shared_memory, &redis);
    snapshot->counts[SECTION_REDIS] = 1;
    snapshot->redis = (struct redis_row){
        .connected = redis.connected,
        .stores = redis.stores,
        .fetches = redis.fetches,
        .hits = redis.hits,
        .timeouts = redis.timeouts,
        .failures = redis.failures,
        .waiting = redis.waiting,
        .backlog = redis.backlog,
        .dropped = redis.dropped,
    };
}

static void add_transactions(struct copy *copy, struct transaction_row row)
{
    struct snapshot *snapshot = copy->snapshot;
    size_t *count = &snapshot->counts[SECTION_TRANSACTIONS];
    if (*count == copy->transaction_room) {
        size_t room = *count ? 2 * *count : 64;
        struct transaction_row *grown = reallocarray(snapshot->transactions, room, sizeof *grown);
        if (!grown) {
            copy->failed = true;
            return;
        }
        snapshot->transactions = grown;
        copy->transaction_room = room;
    }
    snapshot->transactions[(*count)++] = row;
}

static void copy_partner(struct copy *copy, const struct dj_partner_counters *counters)
{
    uint16_t index = (uint16_t)copy->snapshot->counts[SECTION_PARTNERS]++;
    struct partner_row *row = &copy->snapshot->partners[index];
    *row = (struct partner_row){.side = dj_side_name(counters->side),
                                .received = counters->received,
                                .sent = counters->sent,
                                .refused = counters->refused};
    row->name = keep_name(row->name_text, counters->name);

    static const uint64_t none[DJ_OUTCOMES];
    for (unsigned specifier = 0; specifier <= DJ_NO_OPERATION; specifier++) {
        const uint64_t *counts = counters->transactions[specifier];
        if (memcmp(counts, none, sizeof none) == 0)
            continue;
        for (unsigned outcome = 0; outcome < DJ_OUTCOMES; outcome++)
            if (counts[outcome] > 0)
                add_transactions(copy, (struct transaction_row){.count = counts[outcome],
                                                                .partner_index = index,
                                                                .specifier = (uint16_t)specifier,
                                                                .outcome_index = (uint16_t)outcome});
    }
}

static void copy_destination(struct copy *copy, const struct dj_destination *destination)
{
    enum dj_side side = destination->side;
    const struct dj_node *node = destination->node;
    if (!node && dj_plan_node(copy->plan, side, destination->point_code))
        return; /* an STP that is a node too has its row already */
    struct snapshot *snapshot = copy->snapshot;
    struct destination_row *row = &snapshot->destinations[snapshot->counts[SECTION_DESTINATIONS]++];
    row->side = dj_side_name(side);
    row->point_code_text = dj_point_code_text(side, copy->plan->sides[side].format, destination->point_code);
    row->point_code = row->point_code_text.text;
    row->node = keep_name(row->node_text, node ? node->name : "");
    row->partner = node ? snapshot->partners[node->partner->index].name_text : "";
    row->reach = destination->reach;
    row->congestion = destination->congestion;
    row->prohibited = destination->prohibited_subsystems;
}

/* Also starts over when a reload came between two steps. */
static void begin_plan(struct copy *copy, const struct dj_plan *plan)
{
    struct snapshot *snapshot = copy->snapshot;
    free(snapshot->partners);
    free(snapshot->destinations);
    snapshot->partners = reallocarray(NULL, plan->partner_count + 1, sizeof *snapshot->partners);
    snapshot->destinations =
        reallocarray(NULL, plan->node_count + (size_t)DJ_SIDES * DJ_STP_LIMIT, sizeof *snapshot->destinations);
    memset(snapshot->counts, 0, sizeof snapshot->counts);
    copy->failed = !snapshot->partners || !snapshot->destinations;
    copy->plan = plan;
    copy->reloads = copy->vitals->events[EVENT_RELOAD_DONE];
    copy->next_destination = 0;
}

/* Whether all are copied. */
static bool step_partners(struct copy *copy, const struct dj_counters *counters)
{
    const size_t *copied = &copy->snapshot->counts[SECTION_PARTNERS];
    for (int i = 0; i < PARTNERS_PER_STEP && *copied < counters->partner_count; i++)
        copy_partner(copy, counters->partners[*copied]);
    return *copied == counters->partner_count;
}

static bool step_destinations(struct copy *copy)
{
    for (int i = 0; i < DESTINATIONS_PER_STEP; i++) {
        struct dj_destination destination;
        if (!dj_relay_destination(copy->vitals->sources.relay, copy->next_destination++, &destination))
            return true;
        copy_destination(copy, &destination);
    }
    return false;
}

static bool copy_step(void *context)
{
    struct copy *copy = context;
    const struct vitals *vitals = copy->vitals;
    struct dj_relay *relay = vitals->sources.relay;
    if (copy->plan != dj_relay_plan(relay) || copy->reloads != vitals->events[EVENT_RELOAD_DONE])
        begin_plan(copy, dj_relay_plan(relay));
    if (copy->failed)
        return true;
    if (!step_partners(copy, dj_relay_counters(relay)) || !step_destinations(copy))
        return false;

    const struct dj_counters *counters = dj_relay_counters(relay);
    copy_gateway(copy->snapshot, vitals, counters);
    copy_tallies(copy->snapshot, vitals, counters);
    copy_siblings(copy, counters);
    copy_links(copy->snapshot, vitals->sources.links);
    copy_stores(copy->snapshot, &vitals->sources);
    vitals_rates(vitals, copy->snapshot->gateway.rates);
    return true;
}

/* The rest runs on the thread that asked. */

static const char *operation_name(struct snapshot *snapshot, uint16_t specifier)
{
    if (specifier == DJ_NO_OPERATION)
        return "unreadable";
    const char *name = dj_operation((uint8_t)specifier)->name;
    if (name)
        return name;
    snprintf(snapshot->specifiers[specifier], sizeof snapshot->specifiers[specifier], "%u", (uint8_t)specifier);
    return snapshot->specifiers[specifier];
}

static void add_to_sum(struct transaction_row *sum, const struct transaction_row *row)
{
    uint64_t count = sum->count + row->count;
    *sum = *row;
    sum->count = count;
}

static size_t drop_empty_sums(struct transaction_row *sums, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (sums[i].count > 0)
            sums[kept++] = sums[i];
    return kept;
}

static bool sum_transactions(struct snapshot *snapshot)
{
    size_t outcomes = (snapshot->counts[SECTION_PARTNERS] + 1) * DJ_OUTCOMES;
    size_t operations = (size_t)(DJ_NO_OPERATION + 1) * DJ_OUTCOMES;
    snapshot->outcomes = calloc(outcomes, sizeof *snapshot->outcomes);
    snapshot->operations = calloc(operations, sizeof *snapshot->operations);
    if (!snapshot->outcomes || !snapshot->operations)
        return false;
    for (size_t i = 0; i < snapshot->counts[SECTION_TRANSACTIONS]; i++) {
        struct transaction_row *row = &snapshot->transactions[i];
        struct partner_row *partner = &snapshot->partners[row->partner_index];
        row->partner = partner->name;
        row->operation = operation_name(snapshot, row->specifier);
        row->outcome = dj_outcome_name(row->outcome_index);
        partner->transactions += row->count;
        add_to_sum(&snapshot->outcomes[row->partner_index * DJ_OUTCOMES + row->outcome_index], row);
        add_to_sum(&snapshot->operations[row->specifier * DJ_OUTCOMES + row->outcome_index], row);
    }
    snapshot->counts[SECTION_OUTCOMES] = drop_empty_sums(snapshot->outcomes, outcomes);
    snapshot->counts[SECTION_OPERATIONS] = drop_empty_sums(snapshot->operations, operations);
    return true;
}

static void count_destinations(struct snapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->counts[SECTION_DESTINATIONS]; i++) {
        const struct destination_row *row = &snapshot->destinations[i];
        struct side_row *side = &snapshot->sides[strcmp(row->side, dj_side_name(DJ_JJ)) == 0 ? DJ_JJ : DJ_ANSI];
        side->destinations++;
        side->unreachable += row->reach == DJ_UNREACHABLE;
    }
}

static void list_sections(struct snapshot *snapshot)
{
    const void *rows[SECTIONS] = {
        [SECTION_GATEWAY] = &snapshot->gateway,
        [SECTION_SIDES] = snapshot->sides,
        [SECTION_LINKS] = snapshot->links,
        [SECTION_DESTINATIONS] = snapshot->destinations,
        [SECTION_PARTNERS] = snapshot->partners,
        [SECTION_OUTCOMES] = snapshot->outcomes,
        [SECTION_OPERATIONS] = snapshot->operations,
        [SECTION_REFUSALS] = snapshot->refusals,
        [SECTION_RESPONSES] = snapshot->responses,
        [SECTION_CHARGING] = snapshot->charging,
        [SECTION_BILLING] = &snapshot->billing,
        [SECTION_SIBLINGS] = snapshot->siblings,
        [SECTION_REDIS] = &snapshot->redis,
        [SECTION_EVENTS] = snapshot->events,
        [SECTION_TRANSACTIONS] = snapshot->transactions,
    };
    memcpy(snapshot->rows, rows, sizeof rows);
    snapshot->counts[SECTION_GATEWAY] = snapshot->counts[SECTION_BILLING] = 1;
    snapshot->counts[SECTION_SIDES] = DJ_COUNT(snapshot->sides);
    snapshot->counts[SECTION_REFUSALS] = DJ_COUNT(snapshot->refusals);
    snapshot->counts[SECTION_RESPONSES] = DJ_COUNT(snapshot->responses);
    snapshot->counts[SECTION_CHARGING] = DJ_COUNT(snapshot->charging);
    snapshot->counts[SECTION_EVENTS] = DJ_COUNT(snapshot->events);
}

struct snapshot *snapshot_take(struct bridge *bridge, const struct vitals *vitals)
{
    struct snapshot *snapshot = calloc(1, sizeof *snapshot);
    struct copy copy = {.vitals = vitals, .snapshot = snapshot};
    if (!snapshot || !bridge_call(bridge, copy_step, &copy) || copy.failed || !sum_transactions(snapshot)) {
        snapshot_free(snapshot);
        return NULL;
    }
    count_destinations(snapshot);
    list_sections(snapshot);
    return snapshot;
}

void snapshot_free(struct snapshot *snapshot)
{
    if (!snapshot)
        return;
    free(snapshot->destinations);
    free(snapshot->partners);
    free(snapshot->transactions);
    free(snapshot->outcomes);
    free(snapshot->operations);
    free(snapshot);
}
