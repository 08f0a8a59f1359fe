/* The simulated networks below TCAP: their M3UA links, and the management that keeps their nodes in service. */
#pragma once

#include "simulator/attachments.h"
#include "simulator/carrier.h"

/* Starts the links' log: everything, or only errors. */
void network_log(bool verbose);

/* Starts the links, on an event loop of its own. `plan` and `companies` stay the caller's. NULL, with the
 * cause written to `faults`. */
struct network *network_open(const struct dj_plan *plan, const struct company companies[DJ_SIDES],
                             const struct attachments *attachments, FILE *faults);

/* Leaves the links in good order and frees everything. */
void network_close(struct network *network);

struct carrier *network_carrier(struct network *network);

enum network_readiness {
    NETWORK_LINKED,   /* each side that is played has an active link */
    NETWORK_REACHING, /* and the gateway answers subsystem tests for the other side's nodes */
};

/* False, with what is missing written to `faults` (which may be NULL), if the time runs out. */
bool network_await(struct network *network, enum network_readiness readiness, uint64_t milliseconds, FILE *faults);
