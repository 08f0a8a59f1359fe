/* Watching a relay at work: for traces, and for explaining a translation. */
#pragma once

#include <dejima/record.h>

/* One parameter that was changed, removed or added. */
struct dj_change {
    enum dj_side from; /* the side that the message came from */
    uint32_t tag;
    bool removed, added;
    struct dj_span before, after; /* contents */
    const char *why;              /* static text */
};

/* One MTP message that came in or went out. */
struct dj_sighting {
    enum dj_side side;
    bool outgoing;
    const struct dj_transfer *transfer;
    /* Of its transaction; each is NULL where it has none or it is not known. */
    const struct dj_facts *facts;
    const struct dj_partner *from, *to;
};

/* For each message that is handled, the calls come in this order: its changes (which are void if it is
 * then refused), the message as it came, and what was sent because of it. Either function may be NULL. */
struct dj_observer {
    void *context;
    void (*changed)(void *context, const struct dj_change *change);
    void (*saw)(void *context, const struct dj_sighting *sighting);
};
