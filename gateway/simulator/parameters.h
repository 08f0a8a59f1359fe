/* Turns a step's parameter lines into BER. What must arrive comes from the lines alone: no rule of the
 * translator, and none of its digit codecs, has a part in it. */
#pragma once

#include "simulator/cast.h"

#define PARAMETER_DEPTH_LIMIT 8
#define PARAMETER_LINE_LIMIT 2048 /* characters, with the variables filled in */

enum view { AS_SENT, AS_ARRIVES };

/* Writes the contents of the parameter set. False, with the cause written to `faults`, if a line is wrong. */
bool parameters_write(struct dj_writer *writer, const struct cast *cast, const struct step *step, enum view view,
                      FILE *faults);
