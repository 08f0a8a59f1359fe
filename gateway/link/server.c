/* A link's state as a whole (RFC 4666 4.3.2), and where its traffic goes when an association stops. */
#include "link/machine.h"

/* The events are the best state that any association is in, and the end of T(r). */
enum { ALL_DOWN = ASP_DOWN, SOME_UP = ASP_INACTIVE, SOME_ACTIVE = ASP_ACTIVE, RECOVERY_OVER, SERVER_EVENTS };

static const struct value_string event_names[] = {
    {ALL_DOWN, "every ASP down"},
    {SOME_UP, "an ASP up, none active"},
    {SOME_ACTIVE, "an ASP active"},
    {RECOVERY_OVER, "T(r) expired"},
    {0, NULL},
};

static const enum server_state transitions[SERVER_STATES][RECOVERY_OVER] = {
    /*               ALL_DOWN, SOME_UP, SOME_ACTIVE */
    [SERVER_DOWN] = {SERVER_DOWN, SERVER_INACTIVE, SERVER_ACTIVE},
    [SERVER_INACTIVE] = {SERVER_DOWN, SERVER_INACTIVE, SERVER_ACTIVE},
    [SERVER_ACTIVE] = {SERVER_PENDING, SERVER_PENDING, SERVER_ACTIVE},
    [SERVER_PENDING] = {SERVER_PENDING, SERVER_PENDING, SERVER_ACTIVE},
};

static uint32_t census(const struct link *link)
{
    if (link->share.count > 0)
        return SOME_ACTIVE;
    for (struct association *association = link->associations; association; association = association->next)
        if (association_state(association) != ASP_DOWN)
            return SOME_UP;
    return ALL_DOWN;
}

static bool side_has_active_link(const struct links *links, enum dj_side side)
{
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++) {
        const struct link *link = links->slots[slot];
        if (link && link->settings.side == side && link->counts.active)
            return true;
    }
    return false;
}

/* Gives the stranded DATA to the link's own associations, or else back to the host. */
static void move_stranded(struct link *link)
{
    const struct link_handlers *handlers = &link->links->handlers;
    struct dj_span rest = queue_contents(&link->stranded);
    struct dj_m3ua_message message;
    while (message_take(&rest, &message)) {
        struct dj_m3ua_scope scope;
        struct dj_transfer transfer;
        if (dj_m3ua_data_read(message.parameters, &scope, &transfer) != DJ_M3UA_DATA_OK)
            continue;
        struct association *owner = link->share.owners[transfer.sls];
        if (!(owner && association_send_data(owner, &transfer)) && handlers->unsent)
            handlers->unsent(handlers->context, link->settings.side, &transfer);
    }
    queue_clear(&link->stranded);
}

/* DATA waits through T(r) only while no link of its side could take it. */
static void place_stranded(struct link *link)
{
    if (queue_length(&link->stranded) > 0 &&
        (link->server->state != SERVER_PENDING || side_has_active_link(link->links, link->settings.side)))
        move_stranded(link);
}

void server_report(struct link *link)
{
    const struct link_handlers *handlers = &link->links->handlers;
    struct dj_link_state state = {.side = link->settings.side,
                                  .active = link->counts.active,
                                  .asp = link->settings.role == ROLE_ASP,
                                  .priority = (uint8_t)link->settings.priority,
                                  .recovering = link->server->state == SERVER_PENDING};
    if (handlers->state_changed)
        handlers->state_changed(handlers->context, link->slot, link->settings.name, &state);
}

void server_notify(struct association *association)
{
    static const uint16_t information[SERVER_STATES] = {[SERVER_INACTIVE] = M3UA_NOTIFY_I_AS_INACT,
                                                        [SERVER_ACTIVE] = M3UA_NOTIFY_I_AS_ACT,
                                                        [SERVER_PENDING] = M3UA_NOTIFY_I_AS_PEND};
    send_notify(association, M3UA_NOTIFY_T_STATCHG, information[association->link->server->state], NULL);
}

static void became_active(struct link *link)
{
    link->counts.active = true;
    link->endpoint.attempts = 0;
    place_stranded(link);
    server_report(link);
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++)
        if (link->links->slots[slot])
            place_stranded(link->links->slots[slot]);
}

static void ceased_to_be_active(struct link *link)
{
    link->counts.active = false;
    link->counts.failures++;
    server_report(link);
}

static void entered(struct osmo_fsm_inst *server, uint32_t previous)
{
    struct link *link = server->priv;
    if (server->state == SERVER_PENDING)
        timer_start(link->recovery_timer, link->settings.recovery_ms);
    else
        event_del(link->recovery_timer);
    if (link->settings.role == ROLE_SG && link->goal == ASP_ACTIVE)
        for (struct association *association = link->associations; association; association = association->next)
            if (association_state(association) != ASP_DOWN)
                server_notify(association);
    if (server->state == SERVER_ACTIVE)
        became_active(link);
    else if (previous == SERVER_ACTIVE)
        ceased_to_be_active(link);
    else if (previous == SERVER_PENDING)
        server_report(link);
}

/* T(r) is an SG's timer. As an ASP we use it only to hold what was queued. */
static bool worth_waiting(const struct link *link)
{
    return link->goal == ASP_ACTIVE && link->settings.recovery_ms > 0 &&
           (link->settings.role == ROLE_SG || queue_length(&link->stranded) > 0);
}

static void act(struct osmo_fsm_inst *server, uint32_t event, void *data)
{
    (void)data;
    struct link *link = server->priv;
    enum server_state next = event == RECOVERY_OVER ? SERVER_PENDING : transitions[server->state][event];
    if (next == SERVER_PENDING && (event == RECOVERY_OVER || !worth_waiting(link)))
        next = transitions[SERVER_DOWN][census(link)];
    if (next != server->state)
        osmo_fsm_inst_state_chg(server, next, 0, 0);
    place_stranded(link);
}

#define EVERY_EVENT ((1U << SERVER_EVENTS) - 1)
#define ANY_STATE ((1U << SERVER_STATES) - 1)
#define NOT_PENDING (ANY_STATE & ~(1U << SERVER_PENDING))

static const struct osmo_fsm_state states[SERVER_STATES] = {
    [SERVER_DOWN] = {EVERY_EVENT, NOT_PENDING, "AS-DOWN", act, entered, NULL},
    [SERVER_INACTIVE] = {EVERY_EVENT, NOT_PENDING, "AS-INACTIVE", act, entered, NULL},
    [SERVER_ACTIVE] = {EVERY_EVENT, ANY_STATE, "AS-ACTIVE", act, entered, NULL},
    [SERVER_PENDING] = {EVERY_EVENT, NOT_PENDING, "AS-PENDING", act, entered, NULL},
};

static struct osmo_fsm server_machine = {
    .name = "AS", .states = states, .num_states = SERVER_STATES, .event_names = event_names};

void server_update(struct association *association)
{
    struct link *link = association->link;
    bool active = association_state(association) == ASP_ACTIVE;
    if (active && !association->was_active)
        share_join(&link->share, association);
    else
        share_leave(&link->share, association);
    /* When it is we who leave, what is queued goes out ahead of our farewell. */
    if (!active && !association->was_active)
        link->counts.discarded += queue_extract_data(&association->queue, &link->stranded);
    osmo_fsm_inst_dispatch(link->server, census(link), NULL);
    links_wake(link->links); /* the link's pressure is that of the associations that carry its traffic */
}

void server_stop_waiting(struct link *link)
{
    osmo_fsm_inst_dispatch(link->server, RECOVERY_OVER, NULL);
}

static void recovery_expired(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct link *link = context;
    links_begin(link->links);
    server_stop_waiting(link);
    links_end(link->links);
}

bool server_init(struct link *link)
{
    link->server = machine_new(&server_machine, link, link);
    link->recovery_timer = evtimer_new(link->links->base, recovery_expired, link);
    return link->server && link->recovery_timer;
}
