/* The `sg` role: we answer the peer's requests, and keep its state. */
#include "link/machine.h"

/* While we withdraw or leave, no ASP may rise above the link's goal. */
static bool refuse_above_goal(struct association *association, enum asp_state state,
                              const struct dj_m3ua_message *message)
{
    bool refused = state > association->link->goal;
    if (refused)
        send_error(association, M3UA_ERR_REFUSED_MGMT_BLOCKING, message);
    return refused;
}

static void come_up(struct association *association, const struct dj_m3ua_message *message)
{
    if (refuse_above_goal(association, ASP_INACTIVE, message))
        return;
    association->has_asp_id = parameter_u32(message->parameters, M3UA_IEI_ASP_ID, &association->asp_id);
    send_acknowledgement(association, DJ_M3UA_ASPUP_ACK, message->parameters);
    /* 4.3.4.5: the newcomer learns its server's state, also when that does not change. */
    if (association->link->server->state != SERVER_DOWN)
        server_notify(association);
    machine_enter(association, ASP_INACTIVE);
}

static void stay_up(struct association *association, const struct dj_m3ua_message *message)
{
    send_acknowledgement(association, DJ_M3UA_ASPUP_ACK, message->parameters);
}

/* 4.3.4.1: ASPUP from an active ASP is acknowledged, is an error too, and makes it inactive. */
static void start_over(struct association *association, const struct dj_m3ua_message *message)
{
    stay_up(association, message);
    unexpected(association, message);
    machine_enter(association, ASP_INACTIVE);
}

static void go_down(struct association *association, const struct dj_m3ua_message *message)
{
    send_acknowledgement(association, DJ_M3UA_ASPDN_ACK, message->parameters);
    machine_enter(association, ASP_DOWN);
}

/* The mode is the configured one, or else the one that the active ASPs asked for. False if the request
 * asks for another. */
static bool agree_on_mode(struct association *association, const struct dj_m3ua_message *message)
{
    struct link *link = association->link;
    bool alone = link->share.count == (share_has(&link->share, association) ? 1 : 0);
    enum traffic_mode mode = alone ? link->settings.traffic_mode : link->mode;
    uint32_t asked = 0;
    if (parameter_u32(message->parameters, M3UA_IEI_TRAF_MODE_TYP, &asked)) {
        if ((asked != TRAFFIC_OVERRIDE && asked != TRAFFIC_LOADSHARE) || (mode != TRAFFIC_UNSTATED && asked != mode))
            return false;
        mode = (enum traffic_mode)asked;
    }
    link->mode = mode;
    return true;
}

/* 4.3.4.3. The newcomer is active by now, so the link does not fail in between. */
static void override_others(struct association *association)
{
    for (struct association *other = association->link->associations; other; other = other->next) {
        if (other != association && association_state(other) == ASP_ACTIVE) {
            send_notify(other, M3UA_NOTIFY_T_OTHER, M3UA_NOTIFY_I_OT_ALT_ASP_ACT, association);
            machine_enter(other, ASP_INACTIVE);
        }
    }
}

static void activate(struct association *association, const struct dj_m3ua_message *message)
{
    if (refuse_above_goal(association, ASP_ACTIVE, message) || !association_check_contexts(association, message))
        return;
    if (!agree_on_mode(association, message)) {
        send_error(association, M3UA_ERR_UNSUPP_TRAF_MOD_TYP, message);
        return;
    }
    send_acknowledgement(association, DJ_M3UA_ASPAC_ACK, message->parameters);
    association->was_active = false;
    machine_enter(association, ASP_ACTIVE);
    if (association->link->mode == TRAFFIC_OVERRIDE)
        override_others(association);
}

static void deactivate(struct association *association, const struct dj_m3ua_message *message)
{
    if (!association_check_contexts(association, message))
        return;
    send_acknowledgement(association, DJ_M3UA_ASPIA_ACK, message->parameters);
    machine_enter(association, ASP_INACTIVE);
}

/* What an ASP sent before it learnt that we have withdrawn is good traffic. */
static void stray_data(struct association *association, const struct dj_m3ua_message *message)
{
    if (association->was_active)
        deliver_data(association, message);
    else
        unexpected(association, message);
}

static void connected(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    machine_enter(association, ASP_DOWN);
}

/* 4.3.4.4, 4.3.4.2: an SG takes an ASP out of service with acknowledgements that it did not ask for. */
static void dismiss(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    enum asp_state goal = association->link->goal;
    if (association_state(association) <= goal)
        return;
    if (association_state(association) == ASP_ACTIVE)
        send_acknowledgement(association, DJ_M3UA_ASPIA_ACK, dj_span_of(NULL, 0));
    if (goal == ASP_DOWN)
        send_acknowledgement(association, DJ_M3UA_ASPDN_ACK, dj_span_of(NULL, 0));
    machine_enter(association, goal);
}

/* RFC 4666 has only SCON and DAUD go from an ASP to an SG. Real ones send the rest too, even before
 * ASPUP, so these draw no ERR, and count once the sender is active. */
asp_table sg_role_table = {
    /*                     ASP-DOWN, ASP-INACTIVE, ASP-ACTIVE */
    [ON_ASPUP] = {come_up, stay_up, start_over},
    [ON_ASPUP_ACK] = {unexpected, unexpected, unexpected},
    [ON_ASPDN] = {go_down, go_down, go_down},
    [ON_ASPDN_ACK] = {unexpected, unexpected, unexpected},
    [ON_ASPAC] = {unexpected, activate, activate},
    [ON_ASPAC_ACK] = {unexpected, unexpected, unexpected},
    [ON_ASPIA] = {unexpected, deactivate, deactivate},
    [ON_ASPIA_ACK] = {unexpected, unexpected, unexpected},
    [ON_NTFY] = {ignore, ignore, ignore},
    [ON_DATA] = {unexpected, stray_data, deliver_data},
    [ON_DAUD] = {unexpected, deliver_network_events, deliver_network_events},
    [ON_SSNM] = {ignore, ignore, deliver_network_events},
    [ON_CONNECTED] = {connected, connected, connected},
    [ON_NEW_GOAL] = {ignore, dismiss, dismiss},
    [ON_ACK_TIMEOUT] = {ignore, ignore, ignore},
    [ON_LEAVE_TIMEOUT] = {ignore, ignore, ignore},
};
