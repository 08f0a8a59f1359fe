#include "simulator/player.h"

#include "system/clock.h"

#include <stdlib.h>

#define SLS_VALUES 16 /* what both sides have */

struct arrival {
    enum dj_side side;
    struct message message;
};

/* One end of a transaction. */
struct end {
    uint32_t own, seen; /* its own ID, and the one under which it knows the other end */
    bool has_seen;
};

struct player {
    struct carrier *carrier;
    uint64_t timeout_us;
    void (*step_done)(void *context, size_t step);
    void *context;
    struct arrival inbox[INBOX_LIMIT];
    size_t taken, arrived;
    uint32_t next_id, first_id; /* `first_id` is the running scenario's */
    /* The running scenario. */
    const struct cast *cast;
    struct end ends[SCENARIO_STEP_LIMIT][DJ_SIDES]; /* by opening step */
    uint8_t invoke_ids[SCENARIO_STEP_LIMIT][2];     /* by opening step: as scripted, and as it came */
};

static void on_received(void *context, enum dj_side side, const struct dj_transfer *transfer)
{
    struct player *player = context;
    if (player->arrived - player->taken == INBOX_LIMIT)
        return;
    struct arrival *arrival = &player->inbox[player->arrived++ % INBOX_LIMIT];
    struct dj_writer writer = dj_writer_of(arrival->message.octets, sizeof arrival->message.octets);
    dj_write_span(&writer, transfer->payload);
    arrival->side = side;
    arrival->message.transfer = *transfer;
    arrival->message.transfer.payload = dj_writer_span(&writer);
}

struct player *player_new(struct carrier *carrier, uint64_t timeout_ms, void (*step_done)(void *context, size_t step),
                          void *context)
{
    struct player *player = calloc(1, sizeof *player);
    if (!player)
        return NULL;
    player->carrier = carrier;
    player->timeout_us = 1000 * timeout_ms;
    player->step_done = step_done;
    player->context = context;
    player->next_id = (uint32_t)dj_hash(clock_monotonic_us());
    carrier->listener = (struct carrier_listener){.context = player, .received = on_received};
    return player;
}

void player_free(struct player *player)
{
    if (player)
        player->carrier->listener = (struct carrier_listener){0};
    free(player);
}

/* A late answer to an earlier scenario must not fail this one as well. */
static bool is_stale(const struct player *player, const struct arrival *arrival)
{
    struct opened opened;
    if (!message_open(&arrival->message.transfer, &opened) || !opened.package.has_responding)
        return false;
    uint32_t age = player->first_id - opened.package.responding;
    return age > 0 && age <= 2 * DJ_SIDES * SCENARIO_STEP_LIMIT;
}

/* The next message, which lasts until the event loop runs again; NULL if none comes in time. */
static const struct arrival *await_arrival(struct player *player)
{
    uint64_t deadline = clock_monotonic_us() + player->timeout_us;
    for (;;) {
        while (player->taken != player->arrived) {
            const struct arrival *arrival = &player->inbox[player->taken++ % INBOX_LIMIT];
            if (!is_stale(player, arrival))
                return arrival;
        }
        uint64_t now = clock_monotonic_us();
        if (now >= deadline)
            return NULL;
        carrier_turn(player->carrier, deadline - now);
    }
}

static bool send_step(struct player *player, const struct step *scripted, struct findings *findings)
{
    struct step step = *scripted;
    const uint8_t *invoke_id = player->invoke_ids[step.opener];
    if (step.component != DJ_INVOKE && step.ids[0] == invoke_id[0])
        step.ids[0] = invoke_id[1]; /* real equipment chooses its own */
    enum dj_side side = cast_actor(player->cast, step.from).side;
    const struct end *end = &player->ends[step.opener][side];
    const struct message_options options = {
        .originating = end->own, .responding = end->seen, .sls = (uint8_t)(end->own / DJ_SIDES % SLS_VALUES)};
    struct message message;
    if (message_build(&message, player->cast, &step, &options, stderr) &&
        player->carrier->send(player->carrier->context, side, &message.transfer)) {
        player->carrier->flush(player->carrier->context);
        return true;
    }
    findings_add(findings, "it could not be sent: the %s side has no active link", dj_side_name(side));
    return false;
}

static enum step_outcome judge_refusal(const struct player *player, const struct step *step,
                                       const struct arrival *arrival, struct findings *findings)
{
    enum dj_side side = cast_actor(player->cast, step->from).side;
    struct opened opened;
    if (arrival->side == side && message_open(&arrival->message.transfer, &opened) &&
        opened.package.responding == player->ends[step->opener][side].own && opened.component.type == DJ_ERROR &&
        dj_span_equal(opened.component.code, dj_span_of(&step->refusal, 1)))
        return STEP_RIGHT;
    findings_add(findings, "it was not refused with %s: the %s side got %s", dj_error_name(step->refusal),
                 dj_side_name(arrival->side), message_describe(&arrival->message.transfer).text);
    return STEP_LOST;
}

static enum step_outcome judge_arrival(struct player *player, const struct step *step, const struct arrival *arrival,
                                       struct findings *findings)
{
    const struct dj_transfer *transfer = &arrival->message.transfer;
    if (arrival->side != cast_actor(player->cast, step->to).side) {
        findings_add(findings, "it was answered with %s; the gateway's log says why", message_describe(transfer).text);
        return STEP_LOST;
    }
    struct end *end = &player->ends[step->opener][arrival->side];
    struct opened opened;
    if (message_open(transfer, &opened)) {
        if (opened.package.has_originating && !end->has_seen)
            *end = (struct end){end->own, opened.package.originating, true};
        if (step->component == DJ_INVOKE && opened.component.ids.length > 0)
            memcpy(player->invoke_ids[step->opener], (uint8_t[]){step->ids[0], opened.component.ids.data[0]}, 2);
    }
    const struct message_options options = {.view = AS_ARRIVES, .originating = end->seen, .responding = end->own};
    struct message expected;
    if (!message_build(&expected, player->cast, step, &options, stderr) ||
        !findings_compare(findings, player->cast, step, &expected.transfer, transfer))
        return STEP_LOST;
    return findings->count > 0 ? STEP_DIFFERS : STEP_RIGHT;
}

static enum step_outcome play_step(struct player *player, const struct step *step, struct findings *findings)
{
    const bool *plays = player->carrier->plays;
    enum dj_side from = cast_actor(player->cast, step->from).side, to = dj_side_other(from);
    if (plays[from] && !send_step(player, step, findings))
        return STEP_LOST;
    if (!plays[step->refusal ? from : to])
        return STEP_SENT;
    const struct arrival *arrival = await_arrival(player);
    if (!arrival) {
        findings_add(findings, "nothing arrived within %g s", (double)player->timeout_us / 1e6);
        return STEP_LOST;
    }
    return step->refusal ? judge_refusal(player, step, arrival, findings)
                         : judge_arrival(player, step, arrival, findings);
}

bool player_perform(struct player *player, const struct scenario *scenario, const struct cast *cast,
                    struct performance *performance)
{
    memset(performance, 0, sizeof *performance);
    memset(player->invoke_ids, 0, sizeof player->invoke_ids);
    player->cast = cast;
    player->first_id = player->next_id;
    bool passed = true;
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct step *step = &scenario->steps[i];
        performance->outcomes[i] = STEP_LOCAL;
        if (!cast_crosses(cast, step))
            continue;
        for (size_t side = 0; side < DJ_SIDES && step->opener == i; side++)
            player->ends[i][side] = (struct end){.own = player->next_id++};
        enum step_outcome outcome = performance->outcomes[i] = play_step(player, step, &performance->findings[i]);
        if (player->step_done)
            player->step_done(player->context, i);
        if (outcome == STEP_LOST)
            return false;
        passed &= outcome != STEP_DIFFERS;
    }
    return passed;
}
