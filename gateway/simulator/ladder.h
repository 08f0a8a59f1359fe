/* Draws a scenario on standard output: JJ nodes on the left, the gateway, ANSI nodes on the right. */
#pragma once

#include "simulator/player.h"

/* `outcomes` has one for each step. The steps that cross the gateway are numbered from 1. */
void ladder_print(const struct scenario *scenario, const struct cast *cast, const enum step_outcome *outcomes);

/* The number under which the ladder shows a step that crosses. */
size_t ladder_number(const struct scenario *scenario, const struct cast *cast, size_t step);

/* Lists what went wrong, step by step. */
void ladder_print_findings(const struct scenario *scenario, const struct cast *cast,
                           const struct performance *performance);
