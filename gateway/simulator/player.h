/* Plays scenarios step by step, and judges what arrives. */
#pragma once

#include "simulator/carrier.h"
#include "simulator/findings.h"

#define INBOX_LIMIT 64 /* messages that have come and are not yet looked at; more are dropped */

enum step_outcome {
    STEP_NOT_REACHED,
    STEP_LOCAL,   /* between two nodes of one network, so not sent */
    STEP_SENT,    /* to a network that is not played here */
    STEP_RIGHT,   /* it arrived, or was refused, as its scenario says */
    STEP_DIFFERS, /* it arrived with differences */
    STEP_LOST,    /* it did not arrive, which ends the scenario */
};

struct performance {
    enum step_outcome outcomes[SCENARIO_STEP_LIMIT];
    struct findings findings[SCENARIO_STEP_LIMIT];
};

/* Listens to the carrier until it is freed. `step_done`, which may be NULL, is called after each step that
 * crosses. NULL if memory runs out. */
struct player *player_new(struct carrier *carrier, uint64_t timeout_ms, void (*step_done)(void *context, size_t step),
                          void *context);
void player_free(struct player *player);

/* Returns whether it passed. The scenario must have been rehearsed with this cast. */
bool player_perform(struct player *player, const struct scenario *scenario, const struct cast *cast,
                    struct performance *performance);
