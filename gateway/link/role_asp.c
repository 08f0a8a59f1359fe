/* The `asp` role: we send the requests, one at a time, until our state is the link's goal. */
#include "link/machine.h"

#define COMEBACK_MS 250
#define ASPUP_LIMIT 5 /* unanswered, before the association is given up */

static uint16_t next_request(const struct association *association)
{
    enum asp_state goal = association->link->goal;
    switch (association_state(association)) {
    case ASP_DOWN:
        return goal == ASP_DOWN ? 0 : DJ_M3UA_ASPUP;
    case ASP_INACTIVE:
        if (goal == ASP_DOWN)
            return DJ_M3UA_ASPDN;
        return goal == ASP_ACTIVE && !association->standby ? DJ_M3UA_ASPAC : 0;
    default:
        return association->was_active ? DJ_M3UA_ASPIA : 0;
    }
}

static void await(struct association *association, uint16_t request)
{
    association->request = request;
    association->repetitions = 0;
    if (request)
        timer_start(association->ack_timer, association->link->settings.ack_ms);
    else
        event_del(association->ack_timer);
}

static void ask(struct association *association, uint16_t request)
{
    await(association, request);
    if (request)
        send_request(association, request);
}

static void proceed(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    if (!association->request)
        ask(association, next_request(association));
}

static void move_on(struct association *association, enum asp_state state)
{
    await(association, 0);
    machine_enter(association, state);
    proceed(association, NULL);
}

/* 4.3.4.2, 4.3.4.4: after an acknowledgement that we did not ask for, we work back to our former state.
 * A moment passes first, or an SG that keeps us out would be asked without pause. */
static void pushed_back(struct association *association, enum asp_state state)
{
    machine_enter(association, state);
    await(association, next_request(association));
    if (association->request)
        timer_start(association->ack_timer, COMEBACK_MS);
}

static void connected(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    association->standby = false;
    move_on(association, ASP_DOWN);
}

static void repeat(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    timer_start(association->ack_timer, association->link->settings.ack_ms);
    if (association->request == DJ_M3UA_ASPAC && association->link->goal != ASP_ACTIVE)
        return;
    if (++association->repetitions == ASPUP_LIMIT && association->request == DJ_M3UA_ASPUP) {
        association_fail(association, "it does not answer ASPUP");
        return;
    }
    if (association->repetitions == 2)
        link_complain(association->link, "%s does not acknowledge %s; check its routing context and traffic mode",
                      address_text(&association->peer).text, dj_m3ua_name(association->request));
    send_request(association, association->request);
}

static void came_up(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    association->standby = false;
    move_on(association, ASP_INACTIVE);
}

/* 4.3.4.1: an ASP that gets an unexpected ASPUP Ack is inactive, says so, and returns to its state. */
static void reset(struct association *association, const struct dj_m3ua_message *message)
{
    unexpected(association, message);
    move_on(association, ASP_INACTIVE);
}

static void went_down(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    pushed_back(association, ASP_DOWN);
}

static void activated(struct association *association, const struct dj_m3ua_message *message)
{
    if (association->request == DJ_M3UA_ASPDN)
        return;
    if (association->request != DJ_M3UA_ASPAC) {
        unexpected(association, message);
    } else if (association_check_contexts(association, message)) {
        association->was_active = association->link->goal != ASP_ACTIVE; /* the goal fell while we waited */
        move_on(association, ASP_ACTIVE);
    }
}

static void deactivated(struct association *association, const struct dj_m3ua_message *message)
{
    if (!association_check_contexts(association, message))
        return;
    if (association->request == DJ_M3UA_ASPIA)
        move_on(association, ASP_INACTIVE);
    else
        pushed_back(association, ASP_INACTIVE);
}

/* 4.3.4.3: an overridden ASP stands by. It offers itself again when its server has nobody left. */
static void notified(struct association *association, const struct dj_m3ua_message *message)
{
    uint32_t status = 0;
    if (!parameter_u32(message->parameters, M3UA_IEI_STATUS, &status)) {
        send_error(association, M3UA_ERR_MISSING_PARAM, message);
        return;
    }
    if (!link_is_addressed(association->link, message))
        return;
    uint32_t type = status >> 16, information = status & 0xFFFF;
    bool other = type == M3UA_NOTIFY_T_OTHER;
    bool wanted = other ? information == M3UA_NOTIFY_I_OT_INS_RES
                        : information == M3UA_NOTIFY_I_AS_PEND || information == M3UA_NOTIFY_I_AS_INACT;
    if (other && information == M3UA_NOTIFY_I_OT_ALT_ASP_ACT && association_state(association) == ASP_ACTIVE) {
        link_note(association->link, "another ASP has taken over at %s", address_text(&association->peer).text);
        association->standby = true;
        move_on(association, ASP_INACTIVE);
    } else if (wanted && association->standby) {
        association->standby = false;
        proceed(association, NULL);
    }
}

/* 3.8.1 has an inactive ASP discard DATA in silence. But DATA on another SCTP stream can overtake the
 * ASPAC Ack, or be overtaken by the ASPIA Ack, and that is good traffic. */
static void stray_data(struct association *association, const struct dj_m3ua_message *message)
{
    if (association->was_active || (association->request == DJ_M3UA_ASPAC && association->link->transport->reorders))
        deliver_data(association, message);
    else
        discard(association, message);
}

static void insist(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    if (association->request != DJ_M3UA_ASPDN)
        ask(association, DJ_M3UA_ASPDN);
}

/* To leave, an inactive ASP need not wait for the answer to its ASPAC. */
static void reconsider(struct association *association, const struct dj_m3ua_message *message)
{
    if (association->link->goal == ASP_DOWN)
        insist(association, message);
    else
        proceed(association, message);
}

static void stay_down(struct association *association, const struct dj_m3ua_message *message)
{
    (void)message;
    if (association->link->goal == ASP_DOWN)
        await(association, 0);
}

/* An acknowledgement of the state that we are in answers a repeated request, and is ignored. SSNM is
 * taken in every state: an SG may say what is unreachable before it lets us be active (4.5.1). */
asp_table asp_role_table = {
    /*                     ASP-DOWN, ASP-INACTIVE, ASP-ACTIVE */
    [ON_ASPUP] = {unexpected, unexpected, unexpected},
    [ON_ASPUP_ACK] = {came_up, ignore, reset},
    [ON_ASPDN] = {unexpected, unexpected, unexpected},
    [ON_ASPDN_ACK] = {ignore, went_down, went_down},
    [ON_ASPAC] = {unexpected, unexpected, unexpected},
    [ON_ASPAC_ACK] = {unexpected, activated, ignore},
    [ON_ASPIA] = {unexpected, unexpected, unexpected},
    [ON_ASPIA_ACK] = {unexpected, ignore, deactivated},
    [ON_NTFY] = {ignore, notified, notified},
    [ON_DATA] = {discard, stray_data, deliver_data},
    [ON_DAUD] = {unexpected, deliver_network_events, deliver_network_events},
    [ON_SSNM] = {deliver_network_events, deliver_network_events, deliver_network_events},
    [ON_CONNECTED] = {connected, connected, connected},
    [ON_NEW_GOAL] = {stay_down, reconsider, proceed},
    [ON_ACK_TIMEOUT] = {repeat, repeat, repeat},
    [ON_LEAVE_TIMEOUT] = {ignore, insist, insist},
};
