/* What the files of this folder share. A link is one application server (RFC 4666 1.2), reached over one
 * or more associations. Associations and links are freed only at the top of an event, never beneath a
 * handler: elsewhere, association_fail() marks one and wakes the links. */
#pragma once

#include "link/links.h"
#include "link/queue.h"
#include "link/share.h"
#include "link/transport.h"
#include "system/log.h"

#include <osmocom/core/fsm.h>
#include <osmocom/sigtran/protocol/m3ua.h>

/* RFC 4666 4.3.1: our own state in the `asp` role, and the peer's in the `sg` role. */
enum asp_state { ASP_DOWN, ASP_INACTIVE, ASP_ACTIVE, ASP_STATES };

/* RFC 4666 4.3.2. */
enum server_state { SERVER_DOWN, SERVER_INACTIVE, SERVER_ACTIVE, SERVER_PENDING, SERVER_STATES };

struct association {
    struct link *link;
    struct channel channel;
    struct queue queue;
    struct association *next; /* of its link */
    struct llist_head in_unreleased;
    enum dj_pressure pressure; /* as of the last write; it falls later than it rises */
    bool blocked;              /* the socket is full */
    int write_error;
    char fault[96]; /* why it is about to be closed, or empty */

    uint8_t *partial; /* the start of a message whose rest has not come */
    size_t partial_length;

    struct osmo_fsm_inst *machine;
    bool was_active;      /* when we took it out of service, so DATA may still be on its way */
    bool standby;         /* another ASP has overridden us */
    uint16_t request;     /* what T(ack) runs for, or 0 */
    unsigned repetitions; /* of that request, with no answer */
    bool has_asp_id;
    uint32_t asp_id;

    bool heard; /* a sign of life since the last heartbeat */
    unsigned beats_missed;
    uint64_t beat_seal; /* the seal that covers the oldest unanswered BEAT, or 0 */

    struct event *readable, *writable, *ack_timer, *beat_timer;
    struct sockaddr_storage peer;
};

/* How a link gets its associations. */
struct endpoint {
    struct event *listeners[CONFIG_ADDRESS_LIMIT];
    size_t listener_count;
    struct event *connecting; /* owns the socket until it is connected */
    struct event *retry_timer;
    unsigned attempts; /* since the link was last active */
    bool running;
};

struct link {
    struct links *links;
    const struct transport *transport;
    struct dj_m3ua_scope scope;
    struct link_status counts;
    unsigned slot;
    enum asp_state goal; /* below ASP_ACTIVE while we keep it out of service */
    struct association *associations;
    unsigned association_count;
    struct share share;
    struct osmo_fsm_inst *server;
    struct event *recovery_timer;
    enum traffic_mode mode;    /* that its active ASPs asked for */
    struct queue stranded;     /* DATA whose association has stopped carrying traffic */
    enum dj_pressure pressure; /* as last reported */
    struct endpoint endpoint;
    struct log_limiter state_log, fault_log;
    struct link_settings settings;
};

struct links {
    struct event_base *base;
    struct link_handlers handlers;
    struct link *slots[DJ_LINK_LIMIT];
    struct llist_head unreleased;   /* associations with output that has not been released */
    uint64_t seals, released_seals; /* how many seals were made, and how many of them released */
    struct association *auditor;    /* whose DAUD is being answered */
    struct event *wake;             /* deals with failures and pressure, in a batch of its own */
    struct change *change;          /* between links_prepare() and links_commit() */
    bool withdrawing, leaving;
    struct event *leave_timer;
    uint64_t leave_started_us;
    void (*left)(void *context);
    void *left_context;
    uint8_t scratch[TRANSPORT_READ_OCTETS];
};

static inline void links_begin(const struct links *links)
{
    links->handlers.batch_begin(links->handlers.context);
}

static inline void links_end(const struct links *links)
{
    links->handlers.batch_end(links->handlers.context);
}

static inline void links_wake(const struct links *links)
{
    event_active(links->wake, EV_TIMEOUT, 0);
}

static inline enum asp_state association_state(const struct association *association)
{
    return (enum asp_state)association->machine->state;
}

/* link.c */

/* A link with no sockets yet, or NULL if memory runs out. */
struct link *link_new(struct links *links, const struct link_settings *settings, unsigned slot);
/* Calls no handler. */
void link_free(struct link *link);
/* Closes the associations that have failed, and reports a change of pressure. */
void link_tend(struct link *link);
/* Rate-limited lines: about a change of state, and about a fault. */
__attribute__((format(printf, 2, 3))) void link_note(struct link *link, const char *format, ...);
__attribute__((format(printf, 2, 3))) void link_complain(struct link *link, const char *format, ...);
void timer_start(struct event *timer, uint64_t milliseconds);
void event_discard(struct event **event);

/* endpoint.c */

bool endpoint_init(struct link *link);
/* Opens the listening sockets, or checks that the link could connect. */
bool endpoint_open(struct link *link, struct transport_fault *fault);
/* Starts to accept or to connect, opening first whatever is not open. */
void endpoint_start(struct link *link);
void endpoint_stop(struct link *link);
/* A link that connects has lost its association. */
void endpoint_reconnect(struct link *link);

/* association.c */

/* Takes a connected socket, and closes it on failure. */
bool association_open(struct link *link, int fd, const struct sockaddr_storage *peer);
/* Marks it for closing. It reads nothing more. */
__attribute__((format(printf, 2, 3))) void association_fail(struct association *association, const char *format, ...);
/* Closes and frees it if it has failed, and moves its traffic. */
void association_reap(struct association *association);
/* Calls no handler. */
void association_free(struct association *association);
void association_restart_heartbeat(struct association *association);

/* output.c */

/* Queues DATA. False if the queue is full. */
bool association_send_data(struct association *association, const struct dj_transfer *transfer);
/* Queues any other message. An association that has no room even for that is failed. */
void association_send(struct association *association, struct dj_span message);
/* Writes what has been released. */
void association_flush(struct association *association);

/* messages.c: each of these queues one message. */

void send_request(struct association *association, uint16_t kind);
/* `request` holds the parameters of the message that it answers, and is empty if there was none. */
void send_acknowledgement(struct association *association, uint16_t kind, struct dj_span request);
void send_heartbeat_ack(struct association *association, const struct dj_m3ua_message *beat);
/* `about` is the ASP that the notice concerns, or NULL. */
void send_notify(struct association *association, uint16_t type, uint16_t information, const struct association *about);
/* Counts a message as discarded, and answers it with ERR. */
void send_error(struct association *association, enum m3ua_error_code code, const struct dj_m3ua_message *offender);
void send_network_event(struct association *association, const struct dj_network_event *event);
const char *error_name(uint32_t code);

/* input.c */

void association_receive(struct association *association, const struct dj_m3ua_message *message);
/* The actions for DATA and for SSNM, in a state that takes them. */
void deliver_data(struct association *association, const struct dj_m3ua_message *message);
void deliver_network_events(struct association *association, const struct dj_m3ua_message *message);
bool parameter_u32(struct dj_span parameters, uint16_t tag, uint32_t *value);

/* Peers that have no routing context may send 0 for it. */
static inline bool link_has_context(const struct link *link, uint32_t context)
{
    return !link->scope.has_routing_context || context == link->scope.routing_context || context == 0;
}

/* Whether a message names no routing context, or the link's among others. */
bool link_is_addressed(const struct link *link, const struct dj_m3ua_message *message);
/* The same, and any foreign context is answered with ERR. */
bool association_check_contexts(struct association *association, const struct dj_m3ua_message *message);

/* server.c */

bool server_init(struct link *link);
/* Brings the link into line with an association's state: its share of the traffic, what it had queued,
 * the state of the application server, and what the host is told. */
void server_update(struct association *association);
/* Ends T(r) now, so that nothing stays held. */
void server_stop_waiting(struct link *link);
void server_report(struct link *link);
/* Tells an ASP the state of its application server. */
void server_notify(struct association *association);

/* goal.c */

/* Works out the state that a link should be in, and sets its associations on their way there. */
void link_steer(struct link *link);
void on_leave_timer(evutil_socket_t fd, short what, void *context);
