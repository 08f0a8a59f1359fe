/* All M3UA links of both sides: transports, RFC 4666's procedures and the queues. One thread. */
#pragma once

#include "config/config.h"

#include <event2/event.h>

/* A link is known by its slot, below DJ_LINK_LIMIT, which it keeps for as long as it keeps its name and
 * side. Handlers are called from the event loop and from links_commit(), and from no other function here.
 * They may call any but links_commit() and links_free(). All after `received` may be NULL. A link starts
 * inactive, which is not reported. osmo_fsm has global lists, so all `struct links` share one thread. */
struct link_handlers {
    void *context;
    /* Every run of the calls below, and any output that the links queue by themselves, lies between
     * these two. `batch_end` is where the host seals and releases. */
    void (*batch_begin)(void *context);
    void (*batch_end)(void *context);
    void (*received)(void *context, unsigned link, const struct dj_transfer *transfer);
    void (*network_event)(void *context, unsigned link, const struct dj_network_event *event);
    void (*state_changed)(void *context, unsigned link, const char *name, const struct dj_link_state *state);
    /* A message that was queued on a link that has failed or gone; called after its change of state. */
    void (*unsent)(void *context, enum dj_side side, const struct dj_transfer *transfer);
    void (*congestion_changed)(void *context, unsigned link, const char *name, enum dj_pressure pressure);
};

struct links *links_new(struct event_base *base, const struct link_handlers *handlers);
void links_free(struct links *links);

/* A change of links takes two steps, so that a failure changes nothing. This one opens what may fail,
 * and sets slots[n] to the slot that settings[n] will have. False, with the cause written to `faults`. */
bool links_prepare(struct links *links, const struct link_settings *settings, size_t count, unsigned *slots,
                   FILE *faults);
/* Then one of these: keep unchanged links, close the rest and start the new; or drop what was prepared.
 * The host calls links_commit() inside a batch of its own. */
void links_commit(struct links *links);
void links_cancel(struct links *links);

/* Queues DATA on the association that its SLS selects. False if there is none, or its queue is full. */
bool links_send(struct links *links, unsigned link, const struct dj_transfer *transfer);
enum dj_pressure links_pressure(const struct links *links, unsigned link, uint8_t sls);

/* Queues an SSNM message on each active association of a link; or, while a DAUD from that link is being
 * handled, on the association that asked. */
void links_announce(struct links *links, unsigned link, const struct dj_network_event *event);

/* Nothing that is queued leaves until it has been sealed and then released. Between the two, the host
 * makes the billing records of the sealed messages safe. */
void links_seal(struct links *links);
void links_release(struct links *links);

/* Takes the links that are `shared` out of service for good: each sends what is queued and then ASPIA, is
 * reported inactive, and still takes the DATA that arrives. They do the same, for as long as it lasts,
 * when a side has links that are not shared and none of those is active. */
void links_withdraw(struct links *links);

/* Sends what is queued, leaves with ASPIA and ASPDN (or their unsolicited acknowledgements, as an SG),
 * and calls `done` when the peers have answered or a short time has passed. */
void links_leave(struct links *links, void (*done)(void *context), void *context);

struct link_status {
    const struct link_settings *settings;
    const char *state; /* "down", "connecting", "inactive", "pending" or "active" */
    bool active;
    unsigned associations, active_associations;
    enum dj_pressure pressure; /* the worst of its associations */
    uint64_t queued_octets;
    uint64_t received, sent;               /* DATA messages */
    uint64_t received_octets, sent_octets; /* of all messages */
    uint64_t errors_received, errors_sent; /* M3UA ERR */
    uint64_t discarded;                    /* broken, or not allowed in the state */
    uint64_t rejected_associations;
    uint64_t failures; /* times that it stopped being active */
};

/* False if the slot is empty. */
bool links_status(const struct links *links, unsigned link, struct link_status *status);
