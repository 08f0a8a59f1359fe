/* Holds messages while shared memory is asked or a link recovers, and handles each again from its start afterwards. */
#include "relay/stages.h"

#include "relay/reserve.h"

struct waiting_message {
    struct dj_transfer transfer;
    uint32_t next; /* among the free, or the held */
    unsigned link;
    enum dj_side side;
    bool used, from_sibling;
    uint8_t payload[DJ_SCCP_ROOM];
};

struct dj_waiting_room {
    uint32_t highest, first_free, first_held, last_held;
    struct waiting_message messages[DJ_WAITING_LIMIT + 1]; /* ticket 0 stands for none */
};

struct dj_waiting_room *dj_waiting_room_new(void)
{
    return dj_reserve(1, sizeof(struct dj_waiting_room));
}

void dj_relay_share(struct dj_relay *relay, const struct dj_shared_memory *shared)
{
    relay->shared = *shared;
}

static bool keep_message(const struct dj_inbound *in, struct waiting_message *message)
{
    struct dj_writer writer = dj_writer_of(message->payload, sizeof message->payload);
    struct dj_sccp_message sccp = in->sccp;
    sccp.segmented = false;
    if (sccp.data.length > DJ_SCCP_SHORT_DATA)
        sccp.type = DJ_LUDT;
    dj_sccp_write(&writer, &sccp);
    message->transfer = in->transfer;
    message->transfer.payload = dj_writer_span(&writer);
    message->link = in->link;
    message->side = in->side;
    message->from_sibling = in->from_sibling;
    return !writer.failed;
}

/* Copies the message in hand to a free place, and returns its ticket; 0 if there is none. */
static uint32_t take_ticket(struct dj_relay *relay)
{
    struct dj_waiting_room *room = relay->waiting;
    uint32_t ticket = room->first_free ? room->first_free : room->highest + 1;
    if (ticket > DJ_WAITING_LIMIT || !keep_message(&relay->in, &room->messages[ticket]))
        return 0;
    if (room->first_free)
        room->first_free = room->messages[ticket].next;
    else
        room->highest++;
    room->messages[ticket].used = true;
    room->messages[ticket].next = 0;
    return ticket;
}

static void return_ticket(struct dj_waiting_room *room, uint32_t ticket)
{
    room->messages[ticket].used = false;
    room->messages[ticket].next = room->first_free;
    room->first_free = ticket;
}

bool dj_waiting_begin(struct dj_relay *relay, const struct dj_memory_key *keys, size_t count)
{
    /* The next message of a conversation could overtake one that waits. */
    bool converses = relay->in.package.has_originating && relay->in.package.has_responding;
    uint32_t ticket = converses ? 0 : take_ticket(relay);
    if (!ticket || relay->shared.fetch(relay->shared.context, ticket, keys, count))
        return ticket;
    return_ticket(relay->waiting, ticket);
    return false;
}

bool dj_waiting_hold(struct dj_relay *relay)
{
    struct dj_waiting_room *room = relay->waiting;
    uint32_t ticket = take_ticket(relay);
    if (!ticket)
        return false;
    *(room->first_held ? &room->messages[room->last_held].next : &room->first_held) = ticket;
    room->last_held = ticket;
    return true;
}

void dj_waiting_release(struct dj_relay *relay)
{
    struct dj_waiting_room *room = relay->waiting;
    uint32_t ticket = room->first_held;
    /* Those that still have to wait form a new line. */
    for (room->first_held = 0; ticket;) {
        uint32_t next = room->messages[ticket].next;
        dj_relay_resume(relay, ticket);
        ticket = next;
    }
}

void dj_relay_resume(struct dj_relay *relay, uint32_t ticket)
{
    struct dj_waiting_room *room = relay->waiting;
    if (ticket > DJ_WAITING_LIMIT || !room->messages[ticket].used)
        return;
    struct waiting_message *message = &room->messages[ticket];
    struct dj_inbound *in = &relay->in;
    in->link = message->link;
    in->side = message->side;
    in->transfer = message->transfer;
    if (dj_inbound_read(relay)) {
        in->from_sibling = message->from_sibling;
        in->has_waited = in->seen = true;
        dj_inbound_dispatch(relay);
    }
    return_ticket(room, ticket);
}
