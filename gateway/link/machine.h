/* The ASP state machine of RFC 4666 4.3, as one table for each role. */
#pragma once

#include "link/link.h"

enum asp_event {
    /* Messages. */
    ON_ASPUP,
    ON_ASPUP_ACK,
    ON_ASPDN,
    ON_ASPDN_ACK,
    ON_ASPAC,
    ON_ASPAC_ACK,
    ON_ASPIA,
    ON_ASPIA_ACK,
    ON_NTFY,
    ON_DATA,
    ON_DAUD,
    ON_SSNM, /* any other than DAUD */
    /* These come with no message. */
    ON_CONNECTED,
    ON_NEW_GOAL,
    ON_ACK_TIMEOUT,
    ON_LEAVE_TIMEOUT,
    ASP_EVENTS
};

typedef void asp_action(struct association *association, const struct dj_m3ua_message *message);

/* What to do at each event, in each state. */
typedef asp_action *const asp_table[ASP_EVENTS][ASP_STATES];
extern asp_table asp_role_table, sg_role_table;

/* Registers a kind of machine on first use, and makes one. NULL if memory runs out. */
struct osmo_fsm_inst *machine_new(struct osmo_fsm *kind, void *owner, const struct link *link);

bool machine_init(struct association *association);
void machine_dispatch(struct association *association, enum asp_event event, const struct dj_m3ua_message *message);
void machine_enter(struct association *association, enum asp_state state);

/* Actions that both tables use. */
asp_action ignore, discard, unexpected;
