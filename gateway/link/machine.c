#include "link/machine.h"

#define EVERY_EVENT ((1U << ASP_EVENTS) - 1)
#define TO(state) (1U << (state))

static const struct value_string event_names[] = {
    {ON_ASPUP, "ASPUP"},
    {ON_ASPUP_ACK, "ASPUP Ack"},
    {ON_ASPDN, "ASPDN"},
    {ON_ASPDN_ACK, "ASPDN Ack"},
    {ON_ASPAC, "ASPAC"},
    {ON_ASPAC_ACK, "ASPAC Ack"},
    {ON_ASPIA, "ASPIA"},
    {ON_ASPIA_ACK, "ASPIA Ack"},
    {ON_NTFY, "NTFY"},
    {ON_DATA, "DATA"},
    {ON_DAUD, "DAUD"},
    {ON_SSNM, "SSNM"},
    {ON_CONNECTED, "connected"},
    {ON_NEW_GOAL, "a new goal"},
    {ON_ACK_TIMEOUT, "T(ack) expired"},
    {ON_LEAVE_TIMEOUT, "no time left to leave"},
    {0, NULL},
};

static void act(struct osmo_fsm_inst *machine, uint32_t event, void *message)
{
    struct association *association = machine->priv;
    asp_table *table = association->link->settings.role == ROLE_ASP ? &asp_role_table : &sg_role_table;
    (*table)[event][machine->state](association, message);
}

static void entered(struct osmo_fsm_inst *machine, uint32_t previous)
{
    (void)previous;
    server_update(machine->priv);
}

static const struct osmo_fsm_state states[ASP_STATES] = {
    [ASP_DOWN] = {EVERY_EVENT, TO(ASP_INACTIVE), "ASP-DOWN", act, entered, NULL},
    [ASP_INACTIVE] = {EVERY_EVENT, TO(ASP_DOWN) | TO(ASP_ACTIVE), "ASP-INACTIVE", act, entered, NULL},
    [ASP_ACTIVE] = {EVERY_EVENT, TO(ASP_DOWN) | TO(ASP_INACTIVE), "ASP-ACTIVE", act, entered, NULL},
};

static struct osmo_fsm asp_machine = {
    .name = "ASP", .states = states, .num_states = ASP_STATES, .event_names = event_names};

struct osmo_fsm_inst *machine_new(struct osmo_fsm *kind, void *owner, const struct link *link)
{
    if (!osmo_fsm_find_by_name(kind->name)) {
        kind->log_subsys = log_category(TOPIC_LINK);
        if (osmo_fsm_register(kind) != 0)
            return NULL;
    }
    /* A link's name may hold characters that libosmocore refuses in an identifier. */
    char id[DJ_NAME_LIMIT + 1];
    memcpy(id, link->settings.name, sizeof id);
    osmo_identifier_sanitize_buf(id, NULL, '-');
    return osmo_fsm_inst_alloc(kind, NULL, owner, LOGL_DEBUG, osmo_identifier_valid(id) ? id : NULL);
}

bool machine_init(struct association *association)
{
    association->machine = machine_new(&asp_machine, association, association->link);
    return association->machine != NULL;
}

void machine_dispatch(struct association *association, enum asp_event event, const struct dj_m3ua_message *message)
{
    osmo_fsm_inst_dispatch(association->machine, event, (void *)message);
}

void machine_enter(struct association *association, enum asp_state state)
{
    if (association_state(association) != state)
        osmo_fsm_inst_state_chg(association->machine, state, 0, 0);
}

void ignore(struct association *association, const struct dj_m3ua_message *message)
{
    (void)association;
    (void)message;
}

void discard(struct association *association, const struct dj_m3ua_message *message)
{
    association->link->counts.discarded++;
    link_complain(association->link, "discarded %s from %s in state %s", dj_m3ua_name(message->kind),
                  address_text(&association->peer).text, osmo_fsm_inst_state_name(association->machine));
}

void unexpected(struct association *association, const struct dj_m3ua_message *message)
{
    send_error(association, M3UA_ERR_UNEXPECTED_MSG, message);
}
