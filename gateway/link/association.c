/* An association's life: its socket's events, the framing of its input, its heartbeat and its end. */
#include "link/machine.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#define BEATS_MISSED_LIMIT 2 /* RFC 4666 4.3.4.6: silence for 2 * T(beat) */
#define LAST_READS_LIMIT 256 /* of what waits in a socket that can no longer be written to */
#define PADDING_LIMIT 3

void association_fail(struct association *association, const char *format, ...)
{
    if (association->fault[0])
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(association->fault, sizeof association->fault, format, arguments);
    va_end(arguments);
    links_wake(association->link->links);
}

static void lose_framing(struct association *association)
{
    association->link->counts.discarded++;
    association_fail(association, "it sent an impossible message length; is it speaking M3UA?");
}

/* Handles the whole messages at the start of `stream`, and returns what is left. */
static struct dj_span take_messages(struct association *association, struct dj_span stream)
{
    struct dj_m3ua_message message;
    while (!association->fault[0] && message_take(&stream, &message))
        association_receive(association, &message);
    if (!association->fault[0] && dj_m3ua_frame(stream, &message) == DJ_M3UA_IMPOSSIBLE_LENGTH)
        lose_framing(association);
    return stream;
}

/* How much the partial message lacks: of its header, or once that is there, of its length. */
static size_t partial_lacks(const struct association *association)
{
    if (association->partial_length < DJ_M3UA_HEADER)
        return DJ_M3UA_HEADER - association->partial_length;
    struct dj_reader header = dj_reader_of(dj_span_of(association->partial, DJ_M3UA_HEADER));
    dj_read_span(&header, 4);
    return dj_read_be(&header, 4) - association->partial_length;
}

/* Adds to the partial message no more than it lacks, and handles it if that makes it whole. */
static void extend_partial(struct association *association, struct dj_reader *input)
{
    if (!association->partial)
        association->partial = calloc(1, DJ_M3UA_LIMIT);
    if (!association->partial) {
        association_fail(association, "out of memory");
        return;
    }
    size_t lacking = partial_lacks(association), left = dj_reader_left(input);
    struct dj_span more = dj_read_span(input, lacking < left ? lacking : left);
    memcpy(association->partial + association->partial_length, more.data, more.length);
    association->partial_length =
        take_messages(association, dj_span_of(association->partial, association->partial_length + more.length)).length;
}

/* Only a message that straddles two reads is copied. */
static void take_octets(void *context, struct dj_span octets, bool last)
{
    struct association *association = context;
    association->heard = true;
    association->link->counts.received_octets += octets.length;
    struct dj_reader input = dj_reader_of(octets);
    while (dj_reader_left(&input) > 0 && !association->fault[0]) {
        if (association->partial_length == 0)
            input = dj_reader_of(take_messages(association, dj_read_rest(&input)));
        if (dj_reader_left(&input) > 0 && !association->fault[0])
            extend_partial(association, &input);
    }
    /* RFC 4666 3.1.4: the length may leave out the last parameter's padding. */
    if (last && association->partial_length > PADDING_LIMIT && !association->fault[0])
        lose_framing(association);
    if (last)
        association->partial_length = 0;
}

/* The peer is gone, or has forgotten us: nothing that is queued can reach it in this life. */
static void forget_peer(struct association *association)
{
    struct link *link = association->link;
    bool was_up = association_state(association) != ASP_DOWN;
    association->was_active = false;
    association->partial_length = 0;
    queue_rewind(&association->queue);
    if (was_up && link->settings.role == ROLE_SG && link->goal == ASP_ACTIVE)
        for (struct association *other = link->associations; other; other = other->next)
            if (other != association && association_state(other) != ASP_DOWN)
                send_notify(other, M3UA_NOTIFY_T_OTHER, M3UA_NOTIFY_I_OT_ASP_FAILURE, association);
    if (was_up)
        machine_enter(association, ASP_DOWN);
    else
        server_update(association);
    queue_clear(&association->queue);
}

/* RFC 4666 4.3.3: after an SCTP restart the ASP is down, and it is for the ASP to begin again. */
static void take_restart(void *context)
{
    struct association *association = context;
    link_note(association->link, "%s has restarted", address_text(&association->peer).text);
    forget_peer(association);
    machine_dispatch(association, ON_CONNECTED, NULL);
}

static void take_path_change(void *context, const struct sockaddr_storage *address, bool reachable)
{
    struct association *association = context;
    link_note(association->link, "the path to %s is %s", address_text(address).text, reachable ? "up" : "down");
}

static void take_returned(void *context, struct dj_span octets)
{
    struct link *link = ((struct association *)context)->link;
    struct dj_m3ua_message message;
    if (message_take(&octets, &message) && octets.length == 0 && message.version == DJ_M3UA_VERSION &&
        message.kind == DJ_M3UA_DATA)
        link->counts.discarded += !queue_append(&link->stranded, message.whole);
}

/* Whether more may be waiting. */
static bool read_once(struct association *association)
{
    const struct link *link = association->link;
    struct transport_sink sink = {association, take_octets, take_restart, take_path_change, take_returned};
    enum transport_input input = link->transport->receive(&association->channel, link->links->scratch, &sink);
    if (input == TRANSPORT_ENDED) {
        int error = errno ? errno : association->write_error;
        association_fail(association, "%s", error ? strerror(error) : "closed by the peer");
    }
    return input == TRANSPORT_GOT_SOME && !association->fault[0];
}

void association_reap(struct association *association)
{
    struct link *link = association->link;
    if (association->write_error) {
        for (int reads = 0; reads < LAST_READS_LIMIT && !association->fault[0] && read_once(association);)
            reads++;
        association_fail(association, "%s", strerror(association->write_error));
    }
    if (!association->fault[0])
        return;
    link_note(link, "the association with %s has ended: %s", address_text(&association->peer).text, association->fault);
    forget_peer(association);
    association_free(association);
    endpoint_reconnect(link);
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct association *association = context;
    struct links *links = association->link->links;
    links_begin(links);
    if (!association->fault[0])
        read_once(association);
    association_reap(association);
    links_end(links);
}

static void on_writable(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    association_flush(context);
}

static void on_ack_timer(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct association *association = context;
    struct links *links = association->link->links;
    links_begin(links);
    machine_dispatch(association, ON_ACK_TIMEOUT, NULL);
    links_end(links);
}

/* Ticks are counted, not time, so a pause of our own is not held against the peer. Nor is a BEAT that
 * the host has not released yet. */
static void on_beat_timer(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    (void)fd;
    struct association *association = context;
    struct links *links = association->link->links;
    links_begin(links);
    if (association->heard || !association->beat_seal) {
        association->beats_missed = 0;
        association->beat_seal = links->seals + 1;
    } else if (links->released_seals >= association->beat_seal) {
        association->beats_missed++;
    }
    association->heard = false;
    if (association->beats_missed >= BEATS_MISSED_LIMIT) {
        /* An abortive close, or the kernel would go on trying to deliver stale messages. */
        struct linger none = {.l_onoff = 1};
        setsockopt(association->channel.fd, SOL_SOCKET, SO_LINGER, &none, sizeof none);
        association_fail(association, "it does not answer heartbeats");
    } else {
        send_request(association, DJ_M3UA_BEAT);
        association_restart_heartbeat(association);
    }
    links_end(links);
}

void association_restart_heartbeat(struct association *association)
{
    uint32_t interval = association->link->settings.heartbeat_ms;
    if (interval > 0)
        timer_start(association->beat_timer, interval);
    else
        event_del(association->beat_timer);
}

static bool create_events(struct association *association)
{
    struct event_base *base = association->link->links->base;
    int fd = association->channel.fd;
    association->readable = event_new(base, fd, EV_READ | EV_PERSIST, on_readable, association);
    association->writable = event_new(base, fd, EV_WRITE | EV_PERSIST, on_writable, association);
    association->ack_timer = evtimer_new(base, on_ack_timer, association);
    association->beat_timer = evtimer_new(base, on_beat_timer, association);
    return association->readable && association->writable && association->ack_timer && association->beat_timer &&
           event_add(association->readable, NULL) == 0;
}

bool association_open(struct link *link, int fd, const struct sockaddr_storage *peer)
{
    struct transport_fault fault = {"out of memory"};
    struct association *association = calloc(1, sizeof *association);
    if (association) {
        *association = (struct association){.link = link, .next = link->associations, .channel.fd = fd, .peer = *peer};
        INIT_LLIST_HEAD(&association->in_unreleased);
        link->associations = association;
        link->association_count++;
        if (link->transport->establish(&association->channel, &fault) && create_events(association) &&
            machine_init(association)) {
            link_note(link, "association with %s", address_text(peer).text);
            association_restart_heartbeat(association);
            machine_dispatch(association, ON_CONNECTED, NULL);
            return true;
        }
        association_free(association);
    } else {
        close(fd);
    }
    link->counts.rejected_associations++;
    link_complain(link, "cannot use the association with %s: %s", address_text(peer).text, fault.text);
    return false;
}

void association_free(struct association *association)
{
    event_discard(&association->readable);
    event_discard(&association->writable);
    event_discard(&association->ack_timer);
    event_discard(&association->beat_timer);
    if (association->machine)
        osmo_fsm_inst_free(association->machine);
    close(association->channel.fd);
    struct association **place = &association->link->associations;
    while (*place != association)
        place = &(*place)->next;
    *place = association->next;
    llist_del(&association->in_unreleased);
    association->link->association_count--;
    queue_clear(&association->queue);
    free(association->partial);
    free(association);
}
