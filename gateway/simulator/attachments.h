/* The simulator's own M3UA links: the far ends of the gateway's, or links to STPs. */
#pragma once

#include "config/config.h"
#include "simulator/cast.h"

struct attachments {
    struct link_settings links[DJ_LINK_LIMIT];
    size_t count;
};

/* Adds a link as an ASP from `side=jj,transport=sctp,address=...`. Returns NULL, or a static sentence
 * that says what is wrong. */
const char *attachments_add_stp(struct attachments *attachments, const char *text);

/* Adds the far end of each of the gateway's links to a partner, unless that side has links already. False,
 * with the cause written to `faults`, if the side is left with none. */
bool attachments_mirror(struct attachments *attachments, const struct config *config, const struct dj_partner *partner,
                        FILE *faults);

bool attachments_reach(const struct attachments *attachments, enum dj_side side);
