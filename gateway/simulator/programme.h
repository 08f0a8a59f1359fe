/* The scenarios of one run of `dejima simulate`: choosing, listing and playing them. */
#pragma once

#include "simulator/carrier.h"
#include "simulator/cast.h"

struct programme {
    const struct dj_plan *plan;
    struct company companies[DJ_SIDES];
    bool homes[DJ_SIDES]; /* whose subscribers roam */
    const struct scenario *scenarios[SCENARIO_LIMIT];
    size_t count;
};

/* Takes the scenarios and groups that are named. With no name, it takes those of the user's files if there
 * are any; else all built-in ones, or plain registrations for a load. False, with the cause written to
 * `faults`, if a name is unknown or there is nothing to take. */
bool programme_choose(struct programme *programme, const struct library *library, const char *const *names,
                      size_t name_count, bool for_load, FILE *faults);

struct cast programme_cast(const struct programme *programme, enum dj_side home);

/* False, with the causes written to `faults`, if any scenario cannot be built. */
bool programme_rehearse(const struct programme *programme, FILE *faults);

void programme_list(const struct library *library);

/* Draws the ladders, and sends nothing. */
void programme_draw(const struct programme *programme);

/* Prints a ladder (if `quiet`, only of what fails) and a verdict for each. True if some passed and none failed. */
bool programme_play(const struct programme *programme, struct carrier *carrier, uint64_t timeout_ms, bool quiet);
